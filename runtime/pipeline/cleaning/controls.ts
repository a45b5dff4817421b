import type { Backend } from '../../backend/backend.js';
import type { Layout } from '../layout.js';
import type { Cleaner } from './cleaner.js';
import type { Override } from './liveModel.js';
import { decodeModel, encodeModel, type SavedModel } from './savedModel.js';

/** What a user can ask of the cleaning while it runs. A request that cannot be met throws, with the reason. */
export class Controls {
  constructor(
    private readonly backend: Backend,
    private readonly layout: Layout,
    private readonly cleaner: Cleaner,
    private readonly modelChanged: () => void,
  ) {}

  /** Takes a component out whole, or leaves it in, whatever its label. `auto` goes by the label again. */
  override(id: number, action: Override | 'auto'): void {
    const { live } = this.cleaner;
    const ids = live.model?.components.map((component) => component.id);
    if (!ids) throw new Error('there is no model yet');
    if (!ids.includes(id)) throw new Error(`there is no component ${id}; the ids are ${ids.join(', ')}`);
    if (action === 'auto') live.overrides.delete(id);
    else live.overrides.set(id, action);
    live.chooseRemovals();
    this.modelChanged();
  }

  /** Drops every override, and thaws the model. */
  restoreDefaults(): void {
    const { live, learner } = this.cleaner;
    live.overrides.clear();
    live.chooseRemovals();
    learner.freeze(false);
    this.modelChanged();
  }

  /** A frozen model goes on cleaning, and neither ORICA nor the refits change it. */
  freeze(isFrozen: boolean): void {
    if (isFrozen && !this.cleaner.live.model) throw new Error('there is no model yet');
    this.cleaner.learner.freeze(isFrozen);
    this.modelChanged();
  }

  refit(): void {
    const refusal = this.cleaner.learner.requestRefit();
    if (refusal) throw new Error(refusal);
  }

  /** The model as plain JSON, if there is one. */
  saveModel(): SavedModel | undefined {
    const { model } = this.cleaner.live;
    return model && encodeModel(model, this.layout);
  }

  /** Starts from a saved model. Call it before the first sample. */
  loadModel(saved: unknown): void {
    this.cleaner.learner.restore(decodeModel(saved, this.layout, this.backend));
  }
}
