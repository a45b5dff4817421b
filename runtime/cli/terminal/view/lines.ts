/** The view in words. A pipe gets these alone; the screen uses them too. */
import { FLAG_NO_MODEL } from '../../../types/messages.js';
import { brief, clock } from './drawing.js';
import { BIN_SECONDS, type Envelope } from './envelope.js';
import type { Observer, ReceivedRun } from './observer.js';
import type { Decision, Seen } from './payloads.js';

export const LINE_MS = 1000;

/** Why nothing arrives. */
export function silence(observer: Observer, url: string): string {
  const { problem, name, latest } = observer;
  if (problem) return `no connection to ${url}: ${problem}`;
  if (!name) return `nothing arrives from ${url}: is a gateway running, and are the names right?`;
  if (latest.status?.state === 'offline') return `nothing arrives from ${name}: the gateway is offline`;
  const device = latest.meta?.device;
  return `nothing arrives from ${name}${device && device.state !== 'streaming' ? `: ${device.detail}` : ''}`;
}

export function totals({ frames, samples, samplesLost, framesMissed, delayMs }: ReceivedRun): string {
  const missed = framesMissed > 0 ? ` (${framesMissed} frames missed)` : '';
  return `${frames} frames, ${samples} samples, ${samplesLost} lost${missed}, delay ${Math.round(delayMs)} ms`;
}

export function activity(observer: Observer, spanMs: number): string {
  if ((observer.signal?.last.flags ?? 0) & FLAG_NO_MODEL) return 'no model yet, filters only';
  if (!observer.wasRemovingWithin(spanMs)) return 'nothing to remove';
  const labels = observer.latest.model?.components.filter(({ removed }) => removed).map(({ label }) => label);
  return `removing ${[...new Set(labels)].join(', ') || 'an artifact'}`;
}

export function eventLine({ sample, message }: NonNullable<Seen['events']>, { meta }: Seen): string {
  return `${meta ? clock(sample / meta.rateHz) : '--:--'}  ${message}`;
}

function gistOf(verdict: Decision): string {
  if (verdict.type === 'ssvep') return `SSVEP ${verdict.decision === null ? 'none' : `${verdict.decision} Hz`}`;
  if (verdict.type === 'epoch') return `marker ${verdict.marker.text} scores ${verdict.score} uV`;
  return `class ${verdict.class} ${Math.round(100 * Math.max(0, ...Object.values(verdict.probabilities)))} %`;
}

/** The latest feature that a controller would act on; empty if there is none. */
export function verdictLine({ verdict }: Seen): string {
  return verdict ? gistOf(verdict) + (verdict.flaws.length > 0 ? ` (${verdict.flaws.join(', ')})` : '') : '';
}

function peak(envelope: Envelope): string {
  return brief(Math.max(0, ...envelope.recentPeaks(Math.ceil(LINE_MS / 1000 / BIN_SECONDS))));
}

function signalLine(observer: Observer, signal: ReceivedRun): string {
  const peaks = `peak ${signal.raw ? `raw ${peak(signal.raw)}, ` : ''}clean ${peak(signal.clean)} uV`;
  const bad = observer.latest.quality?.channels.filter(({ state }) => state !== 'good') ?? [];
  const parts = [totals(signal), peaks, activity(observer, LINE_MS), ...bad.map((c) => `${c.label} ${c.state}`)];
  return `${clock(signal.seconds)}  ${[...parts, verdictLine(observer.latest)].filter(Boolean).join(' | ')}`;
}

/** Each component's label, and its strongest band. */
function componentsLine({ model, features }: Seen): string | undefined {
  const parts = model?.components.map(({ id, label, removed }) => {
    const bands = Object.entries(features?.components.find((component) => component.id === id)?.powerUv2 ?? {});
    const [strongest] = bands.sort((a, b) => b[1] - a[1]).map(([band, power]) => ` (${band} ${brief(power)} uV^2)`);
    return `${id} ${label}${removed ? ' removed' : (strongest ?? '')}`;
  });
  return parts && `components: ${parts.join(', ')}`;
}

/** Tells what is new each time it is asked. */
export class Narrator {
  private readonly told = new WeakSet<object>();
  private heading?: string;

  constructor(
    private readonly observer: Observer,
    private readonly url: string,
  ) {}

  next(): string[] {
    const { observer } = this;
    const { latest, signal, name } = observer;
    const { meta, model } = latest;
    const heading =
      meta?.channels[0] && `${name}: ${meta.channels.length} channels at ${meta.rateHz} Hz: ${meta.channels.join(' ')}`;
    const lines = [
      heading !== this.heading && heading,
      ...observer.events.filter((event) => this.isNew(event)).map((event) => eventLine(event, latest)),
      observer.isLive && model && this.isNew(model) && componentsLine(latest),
      observer.isLive && signal ? signalLine(observer, signal) : silence(observer, this.url),
    ];
    this.heading = heading;
    return lines.filter((line) => typeof line === 'string');
  }

  private isNew(message: object): boolean {
    return !this.told.has(message) && Boolean(this.told.add(message));
  }
}
