import type { MetaMessage } from '../../../mqtt/contract/topics.js';
import { button, type Child, fill, html, setText } from '../parts/dom.js';
import { figure } from '../parts/format.js';
import { meter } from '../parts/sketches.js';
import { badge } from '../parts/states.js';
import type { Context, Panel } from './context.js';

const LOW_BATTERY_PERCENT = 15;
const DEFAULT_MARKER = 'mark';

function batteryOf({ batteryPercent, batteryVolts }: MetaMessage['device']): Child[] {
  if (batteryPercent === undefined) return [batteryVolts !== undefined && `Battery ${batteryVolts.toFixed(2)} V`];
  const isLow = batteryPercent <= LOW_BATTERY_PERCENT;
  const text = `Battery ${isLow ? 'low, ' : ''}${figure(batteryPercent, '%')}`;
  return [isLow && badge({ tone: 'bad', sign: '!' }), meter(batteryPercent / 100), text];
}

/** The device, its battery, the marker and the recording. */
export class ControlsPanel implements Panel {
  readonly element: HTMLElement;
  readonly follows = ['meta', 'link'];
  private readonly device = html('span', { class: 'hint' });
  private readonly battery = html('span', { class: 'battery' });
  private readonly record = button('', () => this.toggleRecording(), { class: 'record' });
  private readonly whyNoRecord = html('span', { class: 'hint' }, 'To record, set recording.directory');
  private readonly actions: HTMLFieldSetElement;

  constructor(private readonly context: Context) {
    const text = html('input', {
      'aria-label': 'Marker text',
      placeholder: 'Marker text',
      maxlength: 100,
      enterkeyhint: 'send',
    });
    const marker = html('form', {}, text, html('button', {}, 'Mark'));
    marker.onsubmit = (event) => {
      event.preventDefault();
      void context.ask('marker', { text: text.value.trim() || DEFAULT_MARKER });
    };
    this.actions = html('fieldset', { class: 'actions' }, marker, this.record, this.whyNoRecord);
    this.element = html('div', { class: 'controls' }, this.device, this.battery, this.actions);
  }

  update(): void {
    const { driver, channels, rateHz, device, recording } = this.context.stream.meta;
    setText(
      this.device,
      channels.length > 0 ? `${driver} · ${channels.length} channels · ${figure(rateHz, 'Hz')}` : driver,
    );
    fill(this.battery, ...batteryOf(device));
    this.actions.disabled = this.context.connection.state !== 'open';
    setText(this.record, recording?.active ? 'Stop recording' : 'Record');
    this.record.classList.toggle('on', recording?.active === true);
    this.record.title = recording?.files.join(', ') ?? '';
    this.record.hidden = !recording;
    this.whyNoRecord.hidden = Boolean(recording);
  }

  private toggleRecording(): void {
    void this.context.ask('record', { action: this.context.stream.meta.recording?.active ? 'stop' : 'start' });
  }
}
