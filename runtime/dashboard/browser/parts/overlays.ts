/** What is drawn on the traces besides the signal. */
import type uPlot from 'uplot';
import { colour } from './dom.js';

export interface OverlaySpan {
  fromSeconds: number;
  toSeconds: number;
}

export interface Annotations {
  markers: readonly { seconds: number; text: string }[];
  gaps: readonly (OverlaySpan & { text: string })[];
  /** When the cleaning was changing the signal. */
  removing: readonly OverlaySpan[];
  reviews: readonly OverlaySpan[];
}

const MAX_FLAG_LENGTH = 24;

export const font = (pixels: number) => `${pixels}px ${getComputedStyle(document.body).fontFamily}`;

/** Draws in CSS pixels, with the origin at the top left of the traces. */
export class Overlay {
  private readonly pen: CanvasRenderingContext2D;
  private readonly width: number;
  private readonly height: number;
  /** Where the last flag ends, so that the next does not cover it. */
  private freeFrom = 0;

  private constructor(private readonly plot: uPlot) {
    this.pen = plot.ctx;
    this.width = plot.bbox.width / devicePixelRatio;
    this.height = plot.bbox.height / devicePixelRatio;
  }

  static on(plot: uPlot, draw: (overlay: Overlay) => void): void {
    const { ctx: pen, bbox } = plot;
    pen.save();
    pen.translate(bbox.left, bbox.top);
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: font(11), textBaseline: 'middle', textAlign: 'left', lineWidth: 1 });
    draw(new Overlay(plot));
    pen.restore();
  }

  removal(spans: readonly OverlaySpan[]): void {
    this.pen.fillStyle = colour('raw');
    for (const [left, width] of this.placed(spans)) this.pen.fillRect(left, this.height + 1, width, 4);
  }

  marks({ gaps, markers, reviews }: Annotations): void {
    const { pen } = this;
    for (const [left, width] of this.placed(reviews)) this.tint(left, width);
    for (const [left, width] of this.placed(gaps)) this.hatch(left, width);
    const edges = ({ fromSeconds, toSeconds }: OverlaySpan) => ({ from: this.x(fromSeconds), to: this.x(toSeconds) });
    const flags = [
      ...reviews.map((review) => ({ ...edges(review), text: 'Review', tone: 'review' })),
      ...gaps.map((gap) => ({ ...edges(gap), text: gap.text, tone: 'bad' })),
      ...markers.map(({ seconds, text }) => ({ from: this.x(seconds), to: this.x(seconds), text, tone: 'marker' })),
    ];
    for (const { from, to, text, tone } of flags.sort((a, b) => a.from - b.from)) {
      if (to < 0 || from > this.width) continue;
      pen.fillStyle = colour(tone);
      if (from >= 0) pen.fillRect(from - 0.5, -4, 1, this.height + 4);
      this.flag(Math.max(0, from - 0.5), text);
    }
  }

  scaleBar(pixels: number, text: string): void {
    const { pen, width, height } = this;
    pen.fillStyle = colour('text');
    pen.fillRect(width + 6, height - pixels, 1, pixels);
    for (const y of [height - pixels, height - 1]) pen.fillRect(width + 4, y, 5, 1);
    pen.translate(width + 17, height);
    pen.rotate(-Math.PI / 2);
    pen.fillText(text, 0, 0);
  }

  private x(seconds: number): number {
    return this.plot.valToPos(seconds, 'x');
  }

  private placed(spans: readonly OverlaySpan[]): [left: number, width: number][] {
    return spans.flatMap(({ fromSeconds, toSeconds }) => {
      const [left, right] = [Math.max(0, this.x(fromSeconds)), Math.min(this.width, this.x(toSeconds))];
      return right > left ? [[left, Math.max(1, right - left)]] : [];
    });
  }

  private tint(left: number, width: number): void {
    const { pen } = this;
    pen.fillStyle = colour('review');
    pen.fillRect(left, -4, width, 3);
    pen.globalAlpha = 0.1;
    pen.fillRect(left, -1, width, this.height + 1);
    pen.globalAlpha = 1;
  }

  private hatch(left: number, width: number): void {
    const { pen, height } = this;
    pen.save();
    pen.beginPath();
    pen.rect(left, 0, width, height);
    pen.clip();
    pen.beginPath();
    for (let y = 0; y < height + width; y += 9) {
      pen.moveTo(left, y);
      pen.lineTo(left + width, y - width);
    }
    Object.assign(pen, { strokeStyle: colour('bad'), globalAlpha: 0.3 });
    pen.stroke();
    pen.restore();
  }

  private flag(at: number, text: string): void {
    const { pen } = this;
    const shown = text.length > MAX_FLAG_LENGTH ? `${text.slice(0, MAX_FLAG_LENGTH - 1)}…` : text;
    const width = pen.measureText(shown).width + 10;
    const left = Math.min(at, this.width - width);
    if (left < this.freeFrom) return;
    this.freeFrom = left + width + 2;
    pen.beginPath();
    pen.roundRect(left, -19, width, 16, 3);
    pen.fill();
    pen.fillStyle = colour('panel');
    pen.fillText(shown, left + 5, -10.5);
  }
}
