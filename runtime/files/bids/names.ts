/** Where a recording goes in a BIDS data set. */
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../util/errors.js';
import { printable, quoted } from '../wording.js';

export const DERIVATIVES = join('derivatives', 'eegate');
const MAX_LABEL_LENGTH = 40;
const RUN_DIGITS = 2;

export interface Entities {
  subject: string;
  session?: string;
  /** As people say it. File names have only its letters and digits. */
  task: string;
}

export const namesIn = (folder: string) => (existsSync(folder) ? readdirSync(folder).sort() : []);

/** `sub-01` from `01` or `sub-01`. */
function entity(key: string, text: string, option: string): string {
  const label = text.replace(new RegExp(`^${key}-`), '');
  if (/^[a-z0-9]+$/i.test(label) && label.length <= MAX_LABEL_LENGTH) return `${key}-${label}`;
  throw new UsageError(
    `${option} is ${quoted(text)}, but BIDS allows only a-z, A-Z and 0-9 (${MAX_LABEL_LENGTH} at most)`,
  );
}

/** On Windows and macOS two such names would be one, so BIDS forbids them. */
function refuseTwin(name: string, others: string[]): void {
  const twin = others.find((other) => other !== name && other.toLowerCase() === name.toLowerCase());
  if (twin) throw new UsageError(`the data set has ${printable(twin)}, which differs from ${name} only in case`);
}

export class Place {
  readonly subject: string;
  /** Of the session, or else of the subject. Relative to the data set, as are all paths here. */
  readonly home: string;
  readonly folder: string;
  readonly scansPath: string;
  /** How the names of the task's files begin. */
  private readonly stem: string;

  constructor(
    private readonly root: string,
    { subject, session, task }: Entities,
  ) {
    this.subject = entity('sub', subject, '--subject');
    const parts = [this.subject, ...(session === undefined ? [] : [entity('ses', session, '--session')])];
    const taskLabel = task
      .replace(/^task-/, '')
      .normalize('NFKD')
      .replace(/[^a-z0-9]/gi, '');
    this.stem = [...parts, entity('task', taskLabel || task, '--task')].join('_');
    this.home = join(...parts);
    this.folder = join(this.home, 'eeg');
    this.scansPath = join(this.home, `${parts.join('_')}_scans.tsv`);
    this.checkFits(parts[1]);
  }

  /** The path of a run's files, up to their suffix. */
  pathOf(run: string): string {
    return join(this.folder, `${this.stem}_run-${run}`);
  }

  /** The runs that any file of the raw data or of the derivative has. */
  runs(): string[] {
    const names = ['', DERIVATIVES].flatMap((part) => namesIn(join(this.root, part, this.folder)));
    const pattern = new RegExp(`^${this.stem}_run-(\\d+)_`);
    return [...new Set(names.flatMap((name) => pattern.exec(name)?.[1] ?? []))];
  }

  /** `wanted`, or the run after the last. It has as many digits as the others. */
  freeRun(wanted?: number): string {
    const runs = this.runs();
    if (runs.some((run) => Number(run) === wanted)) {
      throw new UsageError(`the data set has run ${wanted} of ${this.stem} already, and nothing is overwritten`);
    }
    const digits = runs.length > 0 ? Math.min(...runs.map(({ length }) => length)) : RUN_DIGITS;
    return String(wanted ?? Math.max(0, ...runs.map(Number)) + 1).padStart(digits, '0');
  }

  private checkFits(session: string | undefined): void {
    const { root, subject, stem } = this;
    const [inSubject, inFolder] = [subject, this.folder].map((folder) => namesIn(join(root, folder)));
    refuseTwin(subject, namesIn(root));
    if (session) refuseTwin(session, inSubject);
    refuseTwin(
      stem,
      inFolder.map((name) => name.replace(/(_task-[^_]*).*/, '$1')),
    );
    if (session ? inSubject.includes('eeg') : inSubject.some((name) => name.startsWith('ses-'))) {
      throw new UsageError(`${subject} has ${session ? 'no sessions, so leave out' : 'sessions, so give'} --session`);
    }
    // By BIDS's rule of inheritance, its sidecars would describe the numbered runs too.
    if (inFolder.some((name) => name.startsWith(`${stem}_eeg.`))) {
      throw new UsageError(`the data set has ${stem} with no run number; give its files one, or choose another task`);
    }
  }
}
