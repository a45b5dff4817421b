/** `eegate bids`: adds recordings, and their cleaned signals, to an EEG-BIDS data set. */
import { chmodSync, existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Batch, DataSet, withSlashes } from '../../files/bids/dataSet.js';
import { DERIVATIVES, type Entities } from '../../files/bids/names.js';
import { addSidecars, parseFields, withFittingLabels } from '../../files/bids/sidecars.js';
import { readStored } from '../../files/edf/stored.js';
import { eegOf, type FileRecording } from '../../files/index.js';
import { isNamedAs } from '../../files/ownFiles.js';
import { counted, printable } from '../../files/wording.js';
import { UsageError } from '../../util/errors.js';
import { withoutSavedModel } from '../../wiring/savedModel.js';
import { writeCleaned } from '../clean.js';
import type { Job } from '../job.js';
import { Findings, processingFields } from './findings.js';
import { haveSameBytes, watchForChange, writeRaw } from './rawFile.js';

export interface BidsRequest extends Entities {
  /** Of the first recording. */
  run?: number;
  /** `Name=value`, for the sidecars. */
  field?: string[];
  rawOnly?: boolean;
  /** Given where the user overrules the files' unit. */
  unit?: string;
}

class Adder {
  private readonly fields: object;
  private nextRun?: number;

  constructor(
    private readonly dataSet: DataSet,
    private readonly request: BidsRequest,
    private readonly job: Job,
  ) {
    this.fields = parseFields(request.field ?? []);
    this.nextRun = request.run;
  }

  /** Returns the BDF files that it added. */
  async add(recording: FileRecording, checkUnchanged: () => void): Promise<string[]> {
    const batch = new Batch(this.dataSet.root);
    const release = this.job.caller.onStop(() => batch.discard());
    try {
      const { rawPath, added } = await this.fill(batch, recording);
      checkUnchanged();
      this.dataSet.commit(batch, rawPath, recording);
      return added.map((path) => join(this.dataSet.root, path));
    } finally {
      release();
    }
  }

  /** The run that has this very file, so that a command which is given again adds nothing twice. */
  private async runOf(raw: string): Promise<string | undefined> {
    const { root, place } = this.dataSet;
    for (const run of place.runs())
      if (await haveSameBytes(raw, join(root, `${place.pathOf(run)}_eeg.bdf`))) return run;
    return undefined;
  }

  private async fill(batch: Batch, recording: FileRecording): Promise<{ rawPath: string; added: string[] }> {
    const { dataSet, request, job } = this;
    const { info } = recording;
    const [raw, clean] = ['raw.bdf', 'clean.bdf'].map((name) => batch.scratch(name));
    const stored = await writeRaw(recording, raw, job.caller, request.unit !== undefined);
    const earlierRun = await this.runOf(raw);
    const path = dataSet.place.pathOf(earlierRun ?? dataSet.place.freeRun(this.nextRun));
    if (this.nextRun !== undefined) this.nextRun++;
    const rawPath = `${path}_eeg.bdf`;
    if (earlierRun) job.caller.note(`${printable(recording.path)} is in the data set already, as run ${earlierRun}`);
    const derived = join(DERIVATIVES, `${path}_desc-${job.settings.cleaning.enabled ? 'clean' : 'filtered'}`);
    const isDerived = !request.rawOnly && !existsSync(join(dataSet.root, `${derived}_eeg.bdf`));
    const findings = new Findings(job.settings);
    if (isDerived) await writeCleaned({ ...recording, info: withFittingLabels(info) }, clean, job, findings);

    // EEG is health data: what is made of a private file stays private.
    const allowed = statSync(recording.path).mode | 0o600;
    for (const made of [raw, clean].filter(existsSync)) chmodSync(made, (statSync(made).mode & allowed) | 0o600);

    const mains = findings.mainsHz && { PowerLineFrequency: findings.mainsHz };
    const fields = { TaskName: request.task.replace(/^task-/, ''), ...mains, ...this.fields };
    const common = { channels: info.channels, statuses: findings.statuses(info) };
    if (!earlierRun) {
      batch.addFile(rawPath, raw);
      addSidecars(batch, path, { ...common, stored, fields, mayHoldLog: recording.mayHoldLog ?? false });
    }
    if (isDerived) {
      const all = {
        ...fields,
        Sources: [`bids:raw:${withSlashes(rawPath)}`],
        ...processingFields(job, findings.mainsHz),
      };
      batch.addFile(`${derived}_eeg.bdf`, clean);
      addSidecars(batch, derived, { ...common, stored: readStored(clean), fields: all, mayHoldLog: true });
    }
    return { rawPath, added: [...(earlierRun ? [] : [rawPath]), ...(isDerived ? [`${derived}_eeg.bdf`] : [])] };
  }
}

/** A gateway's `_clean` file does not say which settings made it, so the derivative is made again from its `_raw` file. */
function withoutCleanFiles(paths: string[], { caller }: Job): string[] {
  const raw = paths.filter((path) => !isNamedAs('clean', path));
  const given = new Set(raw.map((path) => resolve(path)));
  const lone = paths.find(
    (path) => !given.has(resolve(path)) && !given.has(resolve(path.replace(/_clean(\.\w+)$/, '_raw$1'))),
  );
  if (lone) throw new UsageError(`${printable(lone)} is named as a cleaned recording; BIDS needs its _raw file`);
  if (raw.length < paths.length) {
    caller.note(
      `left out: ${counted(paths.length - raw.length, '_clean file')}, since the settings of a live run are not known`,
    );
  }
  return raw;
}

/** Yields each BDF file once it is in the data set. Every recording is opened before the first is added. */
export async function* addToBids(
  root: string,
  paths: string[],
  open: (path: string) => Promise<FileRecording>,
  request: BidsRequest,
  job: Job,
): AsyncIterable<string> {
  // With no saved model, the settings alone decide the result.
  const adder = new Adder(new DataSet(root, request), request, { ...job, settings: withoutSavedModel(job.settings) });
  const inputs: [FileRecording, checkUnchanged: () => void][] = [];
  for (const path of withoutCleanFiles(paths, job)) {
    const recording = await open(path);
    eegOf(recording);
    inputs.push([recording, watchForChange(path)]);
  }
  for (const input of inputs) yield* await adder.add(...input);
  if (!request.field?.some((text) => text.startsWith('EEGReference='))) {
    job.caller.note('the reference electrode is not known, and is written as n/a; --field EEGReference=... gives it');
  }
}
