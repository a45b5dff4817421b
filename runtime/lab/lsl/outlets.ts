import { setTimeout as sleep } from 'node:timers/promises';
import type { Lsl } from '../../../drivers/lsl/library.js';
import type { Block, EventMessage, FeatureMessage, ModelMessage } from '../../types/messages.js';
import { channelIndices, isBiosignal, isEeg, type StreamInfo } from '../../types/samples.js';
import type { StreamTap } from '../../types/taps.js';
import type { Logger } from '../../util/logger.js';
import { markerTextOf } from '../markerText.js';
import type { LabSettings, LabStream, OutletKind } from '../settings.js';
import { ComponentColumns } from './componentColumns.js';
import { Outlet } from './outlet.js';
import { outletInfo } from './outletInfo.js';
import { UnixOffset } from './unixOffset.js';

/** liblsl drops what it has not yet sent when an outlet ends. */
const DRAIN_MS = 100;
const SIGNALS: readonly OutletKind[] = ['clean', 'raw', 'components'];

/** One stream's LSL outlets. Each sample is stamped with its own time. */
export class Outlets implements StreamTap {
  readonly name = 'the LSL outlets';
  readonly counters = { lslSamplesOut: 0, lslMessagesOut: 0 };
  private readonly outlets = new Map<OutletKind, Outlet>();
  private readonly unixOffset: UnixOffset;
  private readonly kinds: OutletKind[];
  private closing: Promise<unknown> = Promise.resolve();
  private allColumns: number[] = [];
  private signalColumns: number[] = [];
  private components = new ComponentColumns(0);

  constructor(
    private readonly lsl: Lsl,
    private readonly settings: LabSettings,
    private stream: LabStream,
    private readonly log: Logger,
  ) {
    this.unixOffset = new UnixOffset(lsl);
    this.kinds = [...new Set(settings.lsl.publish)];
  }

  start(): void {
    const names = this.kinds.map((kind) => outletInfo(kind, this.settings, this.stream).name).join(', ');
    this.log.warn(`LSL outlets are open to the whole network, with no password and no encryption: ${names}`);
    this.create(this.kinds.filter((kind) => !SIGNALS.includes(kind)));
    this.reshape(this.stream.info);
  }

  /** An outlet's shape is fixed, so another shape needs new ones. They keep their names and source ids. */
  reshape(info: StreamInfo): void {
    this.retire(SIGNALS);
    this.stream = { ...this.stream, info };
    this.allColumns = [...info.channels.keys()];
    this.signalColumns = channelIndices(info, isBiosignal);
    this.components = new ComponentColumns(info.channels.filter(isEeg).length);
    if (info.channels.length > 0) this.create(this.kinds.filter((kind) => SIGNALS.includes(kind)));
  }

  block({ clean, raw, components, componentCount, samples }: Block, unixSeconds: number, rateHz: number): void {
    const width = this.allColumns.length;
    const push = (kind: OutletKind, values: ArrayLike<number>, width: number, columns: number[]) => {
      const outlet = this.outlets.get(kind);
      outlet?.pushSamples({ values, width, samples }, columns, unixSeconds - this.unixOffset.seconds, rateHz);
      if (outlet) this.counters.lslSamplesOut += samples;
    };
    push('clean', clean, width, this.signalColumns);
    push('raw', raw, width, this.allColumns);
    if (componentCount > 0) push('components', components, componentCount, this.components.places);
  }

  features(message: FeatureMessage, unixSeconds: number): void {
    if (this.outlets.has('features')) this.pushText('features', JSON.stringify(message), unixSeconds);
  }

  /** An outlet's description cannot change, so it is `features` that says which component is in which column. */
  model({ sample, components }: ModelMessage, unixSeconds: number): void {
    this.components.follow(components.map(({ id }) => id));
    if (!this.outlets.has('components')) return;
    const columns = this.components.places.map((place) => {
      const { id, label, removed } = components[place] ?? {};
      return place < 0 ? null : { id, label, removed };
    });
    this.pushText('features', JSON.stringify({ type: 'columns', sample, columns }), unixSeconds);
  }

  event(message: EventMessage, unixSeconds: number): void {
    this.unixOffset.follow(message);
    const text = markerTextOf(message);
    if (text !== undefined) this.pushText('markers', text, unixSeconds);
  }

  /** The outlets end with the process. If they were destroyed, liblsl 1.16 could send their readers a sample of its own making. */
  async close(): Promise<void> {
    await Promise.all([this.closing, sleep(DRAIN_MS)]);
  }

  private create(kinds: readonly OutletKind[]): void {
    for (const kind of kinds)
      this.outlets.set(kind, new Outlet(this.lsl, outletInfo(kind, this.settings, this.stream)));
  }

  private retire(kinds: readonly OutletKind[]): void {
    const retired = kinds.flatMap((kind) => this.outlets.get(kind) ?? []);
    for (const kind of kinds) this.outlets.delete(kind);
    const closed = retired.map((outlet) => sleep(DRAIN_MS).then(() => outlet.close()));
    this.closing = Promise.allSettled([this.closing, ...closed]).then(() => undefined);
  }

  private pushText(kind: OutletKind, text: string, unixSeconds: number): void {
    const outlet = this.outlets.get(kind);
    outlet?.pushText(text, unixSeconds - this.unixOffset.seconds);
    if (outlet) this.counters.lslMessagesOut++;
  }
}
