import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Signal } from '../../runtime/backend/index.js';
import { fromRows, type Matrix } from '../../runtime/linalg/matrix.js';
import { messageOf } from '../../runtime/util/errors.js';
import { Python } from './python.js';
import type { Contestant } from './timing.js';

/** docs/benchmarks.md says how to make the first. Debian's packages belong to the last, and are old. */
const CURRENT = fileURLToPath(new URL('../../.cache/peers/bin/python', import.meta.url));
const INTERPRETERS = [...[CURRENT].filter(existsSync), 'python3', '/usr/bin/python3'];
const PEER_NAMES = [
  'numpy-ogextinf',
  'numpy-orica',
  'fastica',
  'fastica-tuned',
  'picard-o',
  'picard-o-tuned',
  'scikit-learn',
  'mne',
] as const;
export type PeerName = (typeof PEER_NAMES)[number];

interface Installation {
  python: Python;
  numpyVersion: string;
  blas: string;
  /** The peers that it can run, with their versions. */
  versions: Partial<Record<PeerName, string>>;
}

/** The Python contestants. Each runs on the newest numpy that can import it. */
export class Peers {
  private constructor(
    private readonly installations: Installation[],
    private readonly failures: string[],
  ) {}

  static async start(): Promise<Peers> {
    const installations: Installation[] = [];
    const failures: string[] = [];
    for (const python of INTERPRETERS.map((program) => new Python(program))) {
      await python.ask<Omit<Installation, 'python'>>({ command: 'describe' }).then(
        (description) => installations.push({ python, ...description }),
        (error) => failures.push(messageOf(error)),
      );
    }
    installations.sort((a, b) => b.numpyVersion.localeCompare(a.numpyVersion, 'en', { numeric: true }));
    return new Peers(installations, failures);
  }

  describe(): string[] {
    const lines = PEER_NAMES.map((name) => {
      const home = this.homeOf(name);
      if (!home) return `${name}: not measured, since Python cannot import it`;
      return `${name}: ${[home.versions[name], `numpy ${home.numpyVersion}`, home.blas].filter(Boolean).join(', ')}`;
    });
    return [...lines, ...this.failures];
  }

  has(name: PeerName): boolean {
    return this.homeOf(name) !== undefined;
  }

  /** Sets a peer up on a signal. Undefined if it is not installed, or never meets the stopping rule. */
  async enter(name: PeerName, signal: Signal, options: object = {}): Promise<Contestant | undefined> {
    const python = this.homeOf(name)?.python;
    if (!python) return undefined;
    const values = Float64Array.from(signal.values.subarray(0, signal.channels * signal.samples));
    const encoded = Buffer.from(values.buffer).toString('base64');
    const ready = await python.ask<boolean>({ command: 'enter', name, channels: signal.channels, encoded, options });
    return ready ? () => python.ask<number>({ command: 'time', name }) : undefined;
  }

  /** What a peer that has been entered finds. */
  async unmixing(name: PeerName): Promise<Matrix> {
    return fromRows((await this.homeOf(name)?.python.ask<number[][]>({ command: 'unmixing', name })) ?? []);
  }

  stop(): void {
    for (const { python } of this.installations) python.stop();
  }

  private homeOf(name: PeerName): Installation | undefined {
    return this.installations.find(({ versions }) => name in versions);
  }
}
