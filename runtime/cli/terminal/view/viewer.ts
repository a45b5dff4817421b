import type { BrokerAddress } from '../../../mqtt/external/address.js';
import { subscribe } from '../../../mqtt/subscriber.js';
import { holdLog } from '../log.js';
import { painter } from '../terminal.js';
import { LINE_MS, Narrator, silence, totals } from './lines.js';
import { Observer } from './observer.js';
import { renderScreen } from './screen.js';

/** One character of the traces. */
const REDRAW_MS = 160;
/** The alternate screen, with no cursor and no wrapping of long lines. */
const ENTER_SCREEN = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE_SCREEN = '\x1b[?7h\x1b[?25h\x1b[?1049l';

const { stdout } = process;

function print(lines: string[]): void {
  stdout.write(`${lines.join('\n')}\n`);
}

/** A subscriber whose view goes to standard output: a live screen on a terminal, and lines elsewhere. */
export class Viewer {
  /** Resolves once the first attempt to subscribe has an outcome. */
  readonly ready: Promise<void>;
  private readonly observer = new Observer();
  private unsubscribe?: () => Promise<void>;
  private hide?: () => void;

  constructor(
    private readonly address: BrokerAddress,
    names: { gateway?: string; stream?: string },
  ) {
    this.ready = new Promise((resolve) => {
      this.unsubscribe = subscribe(address, names, {
        message: (message) => this.observer.receive(message),
        connection: (problem) => {
          this.observer.problem = problem;
          resolve();
        },
      });
    });
  }

  get hasSeenSignal(): boolean {
    return this.observer.signal !== undefined;
  }

  show(footer: string): void {
    this.hide = stdout.isTTY && process.env.TERM !== 'dumb' ? this.showScreen(footer) : this.showLines();
  }

  /** Ends with the totals. */
  async close(): Promise<void> {
    const { observer } = this;
    this.hide?.();
    print([observer.signal ? `received ${totals(observer.signal)}` : silence(observer, this.address.url)]);
    await this.unsubscribe?.();
  }

  private showLines(): () => void {
    const narrator = new Narrator(this.observer, this.address.url);
    const timer = setInterval(() => print(narrator.next()), LINE_MS);
    return () => {
      clearInterval(timer);
      if (this.observer.isLive) print(narrator.next());
    };
  }

  private showScreen(footer: string): () => void {
    const fixed = { paint: painter(stdout), url: this.address.url, footer };
    // The last column stays free: erasing to the end of a full line would take its last character.
    const size = () => ({ columns: (stdout.columns || 80) - 1, rows: stdout.rows || 24 });
    const render = () => renderScreen(this.observer, { ...fixed, ...size() });
    // One write that overwrites in place: the screen is never blank, so it does not flicker.
    const timer = setInterval(() => stdout.write(`\x1b[H${render().join('\x1b[K\n')}\x1b[K\x1b[J`), REDRAW_MS);
    const releaseLog = holdLog();
    const leave = () => {
      stdout.write(LEAVE_SCREEN);
      releaseLog();
    };
    stdout.write(ENTER_SCREEN);
    process.once('exit', leave);
    return () => {
      clearInterval(timer);
      process.off('exit', leave);
      leave();
      if (this.hasSeenSignal) print(render().slice(0, -1));
    };
  }
}
