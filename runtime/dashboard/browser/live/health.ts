import { type Child, facts, fill, hint, html, panel } from '../parts/dom.js';
import { duration, figure, flattened } from '../parts/format.js';
import { trend } from '../parts/sketches.js';
import { badge } from '../parts/states.js';
import { type Context, isStreaming, type Panel } from './context.js';

const LOW_HOURS = 2;

function alarming(text: string, isAlarming: boolean): Child {
  return isAlarming ? html('span', { class: 'alarm' }, badge({ tone: 'warn', sign: '!' }), text) : text;
}

const loss = (count: number | undefined) => alarming(String(count ?? '–'), Boolean(count));

/** The non-stationarity index: how badly the signal fits the model. */
export class ShiftPanel implements Panel {
  readonly element: HTMLElement;
  readonly follows = ['quality', 'link'];
  private readonly value = html('span', { class: 'hint' });
  private readonly body = html('div', { class: 'shift' });

  constructor(private readonly context: Context) {
    this.element = panel('Non-stationarity', [this.value], this.body);
  }

  update(): void {
    const { qualities, model } = this.context.stream;
    const latest = isStreaming(this.context) ? qualities.at(-1) : undefined;
    const [index, limit] = [latest?.nonStationarity ?? NaN, latest?.shiftThreshold ?? NaN];
    fill(
      this.value,
      alarming(Number.isNaN(limit) ? figure(index) : `${figure(index)}, limit ${figure(limit)}`, index > limit),
    );
    const learning = latest?.learning
      ? 'The model is learning.'
      : model?.frozen
        ? 'The model is frozen.'
        : 'Learning waits for a better signal.';
    const indices = qualities.map(({ nonStationarity }) => nonStationarity ?? NaN);
    const note = !latest
      ? 'Not known.'
      : latest.movement
        ? alarming('Movement, which cannot be repaired.', true)
        : learning;
    fill(this.body, trend(indices, latest?.shiftThreshold), hint(note));
  }
}

export class HealthPanel implements Panel {
  readonly element: HTMLElement;
  readonly follows = ['health', 'link'];
  private readonly uptime = html('span', { class: 'hint' });
  private readonly figures = html('div');
  private readonly counters = html('div');
  private readonly all = html('details', {}, html('summary', {}, 'All counters'), this.counters);

  constructor(private readonly context: Context) {
    this.element = panel('Gateway', [this.uptime], this.figures, this.all);
    this.all.ontoggle = () => this.update();
  }

  update(): void {
    const { gateway, stream, connection } = this.context;
    const { health } = gateway;
    const own = health?.streams[stream.name];
    fill(this.uptime, health && `${health.backend} kernels, up ${duration(health.uptimeSeconds)}`);
    const rows: [string, Child][] = [
      ['Latency', figure(own?.latencyMs?.p50, 'ms')],
      ['99th percentile', figure(own?.latencyMs?.p99, 'ms')],
      ['Last refit', figure(Number(own?.pipeline.refitMs ?? NaN), 'ms')],
      ['Samples lost', loss(own && (own.source.samplesLost ?? 0) + own.samplesDiscarded)],
      ['MQTT drops', loss(health && health.mqtt.dropped + (health.embeddedBroker?.dropped ?? 0))],
      ['Page drops', loss(connection.dropped)],
      ['CPU', figure(health?.cpuPercent, '%')],
      ['Memory', figure(health?.memory.residentMb, 'MB')],
      ['Broker', health ? alarming(health.mqtt.connected ? 'Connected' : 'Away', !health.mqtt.connected) : '–'],
    ];
    if (health?.disk) {
      const { hoursLeft } = health.disk;
      rows.push(['Room to record', alarming(figure(hoursLeft ?? undefined, 'h'), (hoursLeft ?? 0) < LOW_HOURS)]);
    }
    fill(this.figures, facts(rows, 'figures'));
    if (this.all.open)
      fill(
        this.counters,
        facts(flattened({ ...own, mqtt: health?.mqtt, disk: health?.disk, requests: health?.requests })),
      );
  }
}
