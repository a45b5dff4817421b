/** Elements are built from nodes and text alone, never from markup, so that no label or marker can become any. */

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | boolean | undefined>;

function filled<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  fill(element, ...children);
  return element;
}

export function fill(element: Element, ...children: Child[]): void {
  element.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
) {
  return filled(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/** Leaves equal text alone, so that it can be selected and is not read out again. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** Puts `nodes` in `parent` without moving those that are in place, since a node that moves loses the focus. */
export function arrange(parent: Element, nodes: readonly Element[]): void {
  const focused = document.activeElement;
  for (const child of [...parent.children]) if (!nodes.includes(child)) child.remove();
  nodes.forEach((node, i) => {
    if (parent.children[i] !== node) parent.insertBefore(node, parent.children[i] ?? null);
  });
  if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

export function button(text: string, onClick: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const element = html('button', { type: 'button', ...attributes }, text);
  element.addEventListener('click', onClick);
  return element;
}

export function select(name: string, options: readonly (readonly [string | number, string])[], onChange: () => void) {
  const element = html('select', { 'aria-label': name, title: name });
  fill(element, ...options.map(([value, text]) => html('option', { value }, text)));
  element.addEventListener('change', onChange);
  return element;
}

export function panel(title: string, tools: Child[], ...body: Child[]): HTMLElement {
  const head = html('header', {}, html('h2', {}, title), html('div', { class: 'tools' }, ...tools));
  return html('section', { class: 'panel', 'aria-label': title }, head, ...body);
}

export const hint = (...children: Child[]) => html('p', { class: 'hint' }, ...children);

export function facts(rows: readonly (readonly [string, Child])[], kind = 'facts'): HTMLElement {
  const items = rows.map(([name, value]) => html('div', {}, html('dt', {}, name), html('dd', {}, value)));
  return html('dl', { class: kind }, ...items);
}

/** A colour of the theme, for what is drawn on a canvas. */
export function colour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/** Calls `redraw` when `element` changes its size or the theme changes, until `signal` aborts. */
export function onRestyle(element: Element, redraw: () => void, signal?: AbortSignal): void {
  const observer = new ResizeObserver(() => requestAnimationFrame(redraw));
  observer.observe(element);
  signal?.addEventListener('abort', () => observer.disconnect());
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', redraw, { signal });
}
