import type { HealthMessage } from '../../../mqtt/contract/topics.js';
import { fill, html, select, setText } from '../parts/dom.js';
import { logo } from '../parts/logo.js';
import { badge } from '../parts/states.js';
import { ComponentPanel } from './components.js';
import { conditionOf } from './condition.js';
import { FeedConnection, request } from './connection.js';
import type { Context, Panel } from './context.js';
import { ControlsPanel } from './controls.js';
import { ElectrodePanel } from './electrodes.js';
import { EventPanel, ReviewPanel } from './events.js';
import { FeaturePanel } from './features.js';
import { HealthPanel, ShiftPanel } from './health.js';
import { GatewayState, type StreamState } from './state.js';
import { LiveTraces } from './traces.js';

const TOAST_MS = 6000;

/** The page: it keeps what every stream says, and shows one of them. */
export class App {
  private readonly gateway = new GatewayState();
  private readonly connection = new FeedConnection({
    message: (topic, payload) => this.take(topic, payload),
    changed: () => this.schedule('link'),
  });
  private readonly picker = select('Stream', [], () => this.schedule('link'));
  private readonly status = html('span', { class: 'status', role: 'status' });
  private readonly controls = html('div', { class: 'slot' });
  private readonly banner = html('p', { role: 'alert' });
  private readonly main = html('main', { class: 'live' });
  private readonly toast = html('p', { class: 'toast', role: 'alert' });
  private readonly due = new Set<string>();
  private view?: { stream: StreamState; panels: Panel[]; closing: AbortController };
  private toastTimer?: ReturnType<typeof setTimeout>;

  start(body: HTMLElement): void {
    this.picker.hidden = true;
    const bar = html('header', { class: 'bar' }, logo(), this.status, this.picker, this.controls);
    fill(body, html('div', { class: 'top' }, bar, this.banner), this.main, this.toast);
    this.schedule('link');
    void this.connection.run();
    // The periodic message may be an hour away.
    void request('health', {}).then((response) => {
      if (response.status === 'ok') this.gateway.health ??= response.data as HealthMessage;
    });
  }

  private take(topic: string, payload: Uint8Array): void {
    this.gateway.take(topic, payload);
    const [name, kind = name] = topic.split('/');
    if (kind === name || kind === 'meta' || name === this.view?.stream.name) this.schedule(kind);
  }

  /** However many messages come, each panel is drawn at most once for each frame of the screen. */
  private schedule(kind: string): void {
    if (this.due.size === 0) requestAnimationFrame(() => this.draw());
    this.due.add(kind);
  }

  private draw(): void {
    const due = [...this.due];
    this.due.clear();
    const stream = this.chosenStream();
    const isNew = stream !== this.view?.stream;
    if (isNew) this.turnTo(stream);
    this.showCondition(stream);
    for (const panel of this.view?.panels ?? []) {
      if (isNew || panel.follows.some((kind) => due.includes(kind))) panel.update();
    }
  }

  private chosenStream(): StreamState | undefined {
    const { picker } = this;
    const names = [...this.gateway.streams.keys()];
    if (names.join('/') !== [...picker.options].map(({ value }) => value).join('/')) {
      const chosen = picker.value;
      fill(picker, ...names.map((name) => new Option(name, name, false, name === chosen)));
      picker.hidden = names.length < 2;
    }
    return this.gateway.streams.get(picker.value);
  }

  private turnTo(stream: StreamState | undefined): void {
    this.view?.closing.abort();
    this.view = stream && { stream, panels: [], closing: new AbortController() };
    fill(this.controls);
    fill(this.main);
    if (!this.view || !stream) return;
    const ask: Context['ask'] = (command, fields) => this.ask(command, { stream: stream.name, ...fields });
    const context = {
      gateway: this.gateway,
      connection: this.connection,
      stream,
      ask,
      signal: this.view.closing.signal,
    };
    const controls = new ControlsPanel(context);
    fill(this.controls, controls.element);
    // Some devices tell their channels only once they are connected.
    this.view.panels = [controls, ...(stream.meta.channels.length > 0 ? this.layOut(context) : [])];
  }

  private layOut(context: Context): Panel[] {
    const traces = new LiveTraces(context);
    const wide = [traces, new ComponentPanel(context)];
    const electrodes = new ElectrodePanel(context, (channel) => traces.traces.choose(channel));
    const narrow = [
      electrodes,
      ...[ReviewPanel, FeaturePanel, ShiftPanel, HealthPanel, EventPanel].map((Kind) => new Kind(context)),
    ];
    const column = (panels: Panel[]) => html('div', { class: 'column' }, ...panels.map(({ element }) => element));
    fill(this.main, column(wide), column(narrow));
    return [...wide, ...narrow];
  }

  private showCondition(stream: StreamState | undefined): void {
    const condition = conditionOf(this.connection, this.gateway, stream);
    const { name, tone, advice, isStale } = condition;
    if (this.status.lastChild?.textContent !== name) {
      fill(this.status, badge(condition), name);
      this.status.className = `status ${tone}`;
      this.banner.className = `banner ${tone}`;
      document.title = `${name} · eegate`;
    }
    setText(this.banner, advice && `${name}: ${advice}`);
    this.main.classList.toggle('stale', isStale);
  }

  private async ask(command: string, fields: Record<string, unknown>): Promise<boolean> {
    const response = await request(command, fields);
    setText(this.toast, response.status === 'ok' ? '' : `Not done: ${response.error}`);
    clearTimeout(this.toastTimer);
    this.toastTimer = setTimeout(() => setText(this.toast, ''), TOAST_MS);
    return response.status === 'ok';
  }
}
