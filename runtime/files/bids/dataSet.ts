/** Adds files to a BIDS data set. No file that is there is replaced. */
import {
  constants,
  copyFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  mkdtempSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { UsageError } from '../../util/errors.js';
import { VERSION } from '../../util/version.js';
import type { FileRecording } from '../types.js';
import { causeOf, printable } from '../wording.js';
import { DERIVATIVES, type Entities, namesIn, Place } from './names.js';
import { Register } from './tsv.js';

const BIDS_VERSION = '1.9.0';
const DESCRIPTION = 'dataset_description.json';
const README = `This data set holds EEG recordings in the Brain Imaging Data Structure (BIDS).

The folders of the subjects hold the signals as they were recorded. derivatives/eegate holds any that eegate has
filtered and cleaned, and the sidecar of each has the settings that made it. A value that is not known is n/a.
`;

export const formatJson = (value: object) => `${JSON.stringify(value, null, 2)}\n`;
export const withSlashes = (path: string) => path.replaceAll(sep, '/');

/** A link fails if the name is taken, where a renaming would replace the file. Memory cards have no links. */
function placeNew(from: string, to: string): void {
  try {
    linkSync(from, to);
  } catch {
    copyFileSync(from, to, constants.COPYFILE_EXCL);
  }
}

/** The files of one recording. They are made in a hidden folder, and all or none of them go into the data set. */
export class Batch {
  private readonly folder: string;
  /** Where each is now, by its path in the data set. */
  private readonly files = new Map<string, string>();

  constructor(private readonly root: string) {
    mkdirSync(root, { recursive: true });
    this.folder = mkdtempSync(join(root, '.eegate-'));
  }

  /** A path to make a file at. */
  scratch(name: string): string {
    return join(this.folder, name);
  }

  addFile(path: string, made: string): void {
    this.files.set(path, made);
  }

  addText(path: string, text: string): void {
    const made = this.scratch(String(this.files.size));
    writeFileSync(made, text);
    this.addFile(path, made);
  }

  has(folder: string): boolean {
    return [...this.files.keys()].some((path) => path.startsWith(folder + sep));
  }

  commit(): void {
    const placed: string[] = [];
    for (const [path, made] of this.files) {
      const target = join(this.root, path);
      try {
        mkdirSync(dirname(target), { recursive: true });
        placeNew(made, target);
        placed.push(target);
      } catch (error) {
        for (const each of placed) rmSync(each);
        throw new Error(`cannot write ${printable(target)}: ${causeOf(error)}`, { cause: error });
      }
    }
  }

  discard(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** With a Z only where the file's clock is known to be UTC. */
function acquisitionTime({ startUnixSeconds = Number.NaN, isStartUtc }: FileRecording): string | undefined {
  return new Date(Math.round(1000 * startUnixSeconds)).toJSON()?.replace('Z', isStartUtc ? 'Z' : '');
}

export class DataSet {
  readonly place: Place;
  private readonly participants: Register;
  private readonly scans: Register;

  /** Writes nothing, and throws what can be known before the work. */
  constructor(
    readonly root: string,
    entities: Entities,
  ) {
    if (existsSync(root) && !statSync(root).isDirectory()) {
      throw new UsageError(`${printable(root)} is a file; the data set's folder comes first, then the recordings`);
    }
    this.place = new Place(root, entities);
    this.participants = new Register(join(root, 'participants.tsv'), 'participant_id');
    this.scans = new Register(join(root, this.place.scansPath), 'filename');
  }

  /** Puts the batch in its place, with whatever descriptions the data set lacks, and lists the raw file. */
  commit(batch: Batch, rawPath: string, recording: FileRecording): void {
    const { root, place } = this;
    const Name = basename(resolve(root));
    const common = { BIDSVersion: BIDS_VERSION, GeneratedBy: [{ Name: 'eegate', Version: VERSION }] };
    const describe = (path: string, fields: object) => {
      if (!existsSync(join(root, path))) batch.addText(path, formatJson({ ...fields, ...common }));
    };
    if (!namesIn(root).some((name) => name === DESCRIPTION || name.startsWith('README')))
      batch.addText('README', README);
    describe(DESCRIPTION, { Name, DatasetType: 'raw' });
    if (batch.has(DERIVATIVES)) {
      const fields = {
        Name: `${Name}, processed by eegate`,
        DatasetType: 'derivative',
        DatasetLinks: { raw: '../..' },
      };
      describe(join(DERIVATIVES, DESCRIPTION), fields);
    }
    batch.commit();
    const others = namesIn(root).filter((name) => /^sub-[^_.]+$/.test(name) && name !== place.subject);
    this.participants.add(
      { participant_id: place.subject },
      others.map((name) => ({ participant_id: name })),
    );
    this.scans.add({ filename: withSlashes(relative(place.home, rawPath)), acq_time: acquisitionTime(recording) });
  }
}
