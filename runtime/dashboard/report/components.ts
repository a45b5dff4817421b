import type { Block, ComponentLabel, ModelMessage } from '../../types/messages.js';
import { Spectra } from '../spectra.js';
import type { ComponentSummary } from './data.js';

/** The last model's components, and the last of each kind of artifact that had gone by then. */
export class ComponentTally {
  model?: ModelMessage;
  private readonly spectra: Spectra;
  private readonly earlier = new Map<ComponentLabel, ComponentSummary>();

  /** A component changes as the model learns, so its spectrum is that of about the last `windowSeconds`. */
  constructor(
    private readonly rateHz: number,
    windowSeconds: number,
  ) {
    this.spectra = new Spectra(rateHz, windowSeconds);
  }

  add({ sample, samples, components, componentCount }: Block): void {
    if (componentCount === this.model?.components.length) this.spectra.add(sample, samples, components);
  }

  adopt(model: ModelMessage): void {
    const untilSeconds = model.sample / this.rateHz;
    const removed = this.summaries().filter(({ description }) => description.removed && description.label !== 'brain');
    for (const summary of removed.sort((a, b) => a.description.confidence - b.description.confidence)) {
      this.earlier.set(summary.description.label, { ...summary, untilSeconds });
    }
    this.model = model;
    this.spectra.setColumns(model.components.map(({ id }) => id));
  }

  finish(): ComponentSummary[] {
    const last = this.summaries();
    const isGone = (label: ComponentLabel) => !last.some(({ description }) => description.label === label);
    return [...last, ...[...this.earlier.values()].filter(({ description }) => isGone(description.label))];
  }

  private summaries(): ComponentSummary[] {
    const { components = [], mixing = [] } = this.model ?? {};
    return components.map((description, column) => ({
      description,
      weights: mixing.map((row) => row[column]),
      spectrum: this.spectra.of(description.id),
    }));
  }
}
