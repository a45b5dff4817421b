import { fill, hint, html, panel } from '../parts/dom.js';
import type { Context, Panel } from './context.js';
import { featureViews } from './featureViews.js';

export class FeaturePanel implements Panel {
  readonly element: HTMLElement;
  readonly follows = ['features'];
  private readonly body = html('div', { class: 'stack' });

  constructor(private readonly context: Context) {
    this.element = panel('Features', [], this.body);
  }

  update(): void {
    const { features, meta } = this.context.stream;
    const views = [...features.keys()]
      .sort()
      .flatMap((series) => featureViews(features.get(series) ?? [], meta.rateHz));
    fill(this.body, ...views, views.length === 0 && hint('None yet.'));
  }
}
