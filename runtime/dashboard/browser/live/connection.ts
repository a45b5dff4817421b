import type { ResponseMessage } from '../../../mqtt/contract/topics.js';
import { messageOf } from '../../../util/errors.js';
import { PULSE_MS, PULSE_TOPIC, type Pulse, RecordReader } from '../../wire.js';

const RETRY_MS = 1000;
const SILENCE_MS = 4 * PULSE_MS;
const ANSWER_MS = 5000;
/** Far more than two clocks drift apart in a pulse, so drift is never taken for delay. */
const DRIFT_MS = 1;

export interface ConnectionListener {
  message(topic: string, payload: Uint8Array): void;
  changed(): void;
}

/** An address that was opened with a password in it cannot be the base of a fetch. */
const urlOf = (path: string) => new URL(path, location.origin + location.pathname);

/** The feed of topics. It comes back by itself, and rests while the page is out of sight. */
export class FeedConnection {
  state: 'connecting' | 'open' | 'lost' = 'connecting';
  /** The gateway's reason, if it gave one. */
  refusal = '';
  /** Messages that this page was too slow for, since it connected. */
  dropped = 0;
  /** How much later than at best the messages arrive. */
  delayMs = 0;
  private leastOffsetMs = Infinity;
  private attempt = new AbortController();

  constructor(private readonly listener: ConnectionListener) {
    document.addEventListener('visibilitychange', () => document.hidden && this.attempt.abort());
  }

  async run(): Promise<never> {
    for (;;) {
      if (document.hidden) {
        this.change('connecting');
        await new Promise((resolve) => document.addEventListener('visibilitychange', resolve, { once: true }));
      }
      const isRefused = await this.read().catch(() => false);
      if (document.hidden) continue;
      this.change('lost');
      // A password that is no longer right would be asked for again and again.
      if (isRefused) await new Promise(() => {});
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  /** Resolves to whether the gateway wants another password. */
  private async read(): Promise<boolean> {
    const attempt = new AbortController();
    this.attempt = attempt;
    this.leastOffsetMs = Infinity;
    this.refusal = '';
    let watchdog = setTimeout(() => attempt.abort(), SILENCE_MS);
    const response = await fetch(urlOf('feed'), { signal: attempt.signal });
    if (!response.ok || !response.body) {
      this.refusal =
        response.status === 401 ? 'Reload the page to give the password.' : (await response.text()).slice(0, 200);
      return response.status === 401;
    }
    const [reader, records] = [response.body.getReader(), new RecordReader()];
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => attempt.abort(), SILENCE_MS);
      for (const [topic, payload] of records.push(next.value)) this.take(topic, payload);
    }
    return false;
  }

  private take(topic: string, payload: Uint8Array): void {
    try {
      if (topic === PULSE_TOPIC) this.pulse(JSON.parse(new TextDecoder().decode(payload)));
      else this.listener.message(topic, payload);
    } catch (error) {
      console.error(`cannot read a message on ${topic}: ${messageOf(error)}`);
    }
  }

  private pulse({ sentMs, dropped }: Pulse): void {
    const offsetMs = performance.now() - sentMs;
    this.leastOffsetMs = Math.min(this.leastOffsetMs + DRIFT_MS, offsetMs);
    this.delayMs = offsetMs - this.leastOffsetMs;
    this.dropped = dropped;
    this.change('open');
  }

  private change(state: FeedConnection['state']): void {
    this.state = state;
    this.listener.changed();
  }
}

export async function request(command: string, fields: Record<string, unknown>): Promise<ResponseMessage> {
  try {
    const options = { method: 'POST', body: JSON.stringify(fields), signal: AbortSignal.timeout(ANSWER_MS) };
    const response = await fetch(urlOf(`request/${command}`), options);
    return response.ok ? await response.json() : { status: 'error', error: (await response.text()).slice(0, 200) };
  } catch {
    return { status: 'error', error: 'the gateway did not answer' };
  }
}
