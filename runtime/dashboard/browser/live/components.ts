import type { ModelMessage } from '../../../types/messages.js';
import { byInterest, ComponentCard, FIRST_CARDS, isNotable } from '../parts/componentCard.js';
import { arrange, button, hint, html, panel, setText } from '../parts/dom.js';
import { words } from '../parts/format.js';
import { ScalpMaps } from '../parts/scalpMap.js';
import type { Context, Panel } from './context.js';

const EXPLANATION =
  'Auto goes by the label, and by default takes an artifact out only while it lasts. Remove takes out the whole component.';
const SMALL_MONTAGE = 'This montage is too small to tell eyes from brain by their field, so the cleaning is less sure.';
const ACTIONS = ['auto', 'keep', 'remove'] as const;

interface Entry {
  card: ComponentCard;
  choices: HTMLInputElement[];
  /** The model that the card shows. */
  model?: ModelMessage;
}

/** The components, each with its switch. */
export class ComponentPanel implements Panel {
  readonly element: HTMLElement;
  readonly follows = ['model', 'link'];
  private readonly entries = new Map<number, Entry>();
  private readonly cards = html('div', { class: 'cards' });
  private readonly summary = html('span', { class: 'hint' });
  private readonly note = hint();
  private readonly limit = hint(SMALL_MONTAGE);
  private readonly more = button('', () => this.toggleAll(), { class: 'more' });
  private readonly freeze: HTMLButtonElement;
  private readonly tools: HTMLFieldSetElement;
  private readonly body = html('fieldset', {}, this.cards);
  private maps?: ScalpMaps;
  private showsAll = false;

  constructor(private readonly context: Context) {
    const { ask, stream } = context;
    this.freeze = button('Freeze', () => ask(stream.model?.frozen ? 'unfreeze' : 'freeze'), {
      title: 'A frozen model goes on cleaning, and stops learning',
    });
    const refit = button('Refit', () => ask('refit'), { title: 'Fit the model again now' });
    const reset = button('Reset', () => ask('defaults'), { title: 'Put every switch on Auto, and unfreeze' });
    this.tools = html('fieldset', { class: 'tools' }, this.freeze, refit, reset);
    this.element = panel('Components', [this.summary, this.tools], this.body, this.more, this.note, this.limit);
    this.element.classList.add('components');
  }

  update(): void {
    const { stream, connection } = this.context;
    const { model } = stream;
    const all = model?.components ?? [];
    this.tools.disabled = this.body.disabled = connection.state !== 'open' || !model;
    setText(this.note, model ? EXPLANATION : this.whyNoModel());
    this.limit.hidden = !this.context.gateway.health?.streams[stream.name]?.pipeline.montageLimited;
    const removed = all.filter((component) => component.removed).length;
    setText(this.summary, model ? `${removed} of ${all.length} removed${model.frozen ? ', frozen' : ''}` : '');
    setText(this.freeze, model?.frozen ? 'Unfreeze' : 'Freeze');
    this.freeze.classList.toggle('on', model?.frozen === true);
    const shown = all.toSorted(byInterest).filter((c, i) => this.showsAll || i < FIRST_CARDS || isNotable(c));
    for (const id of this.entries.keys()) if (!shown.some((c) => c.id === id)) this.entries.delete(id);
    arrange(this.cards, model ? shown.map(({ id }) => this.cardOf(id, model)) : []);
    this.more.hidden = !this.showsAll && shown.length === all.length;
    setText(this.more, this.showsAll ? 'Show fewer' : `Show all ${all.length}`);
  }

  private whyNoModel(): string {
    const counters = this.context.gateway.health?.streams[this.context.stream.name]?.pipeline;
    if (counters && 'mainsHz' in counters && !('frozen' in counters))
      return 'Cleaning is off, so the signal is only filtered.';
    return 'No model yet. The first needs some seconds of good signal; until then the signal is only filtered.';
  }

  private cardOf(id: number, model: ModelMessage): HTMLElement {
    const entry = this.entries.get(id) ?? this.createEntry(id);
    if (entry.model !== model) {
      entry.model = model;
      this.maps ??= new ScalpMaps(model.channels);
      const column = model.components.findIndex((component) => component.id === id);
      const component = model.components[column];
      entry.card.show(
        component,
        model.mixing.map((row) => row[column]),
        this.maps,
      );
      entry.choices[ACTIONS.indexOf(component.override ?? 'auto')].checked = true;
    }
    entry.card.showSpectrum(this.context.stream.spectra.of(id));
    return entry.card.element;
  }

  private createEntry(id: number): Entry {
    const choices = ACTIONS.map((action) => {
      const input = html('input', { type: 'radio', name: `component-${id}` });
      input.onchange = async () => {
        // After a refusal the switch goes back to what the model says.
        if (!(await this.context.ask('component', { component: id, action }))) entry.model = undefined;
        this.update();
      };
      return input;
    });
    const labels = choices.map((input, i) => html('label', {}, input, words(ACTIONS[i])));
    const group = html('div', { class: 'switch', role: 'radiogroup', 'aria-label': `Component ${id}` }, ...labels);
    const entry: Entry = { card: new ComponentCard(group), choices };
    this.entries.set(id, entry);
    return entry;
  }

  private toggleAll(): void {
    this.showsAll = !this.showsAll;
    this.update();
  }
}
