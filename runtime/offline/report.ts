/** The file behind `eegate clean --report`. */
import { basename } from 'node:path';
import { Collector } from '../dashboard/report/collector.js';
import { loadReportPage } from '../dashboard/report/page.js';
import type { FileRecording } from '../files/index.js';
import { PendingFile, replaceFile } from '../files/pendingFile.js';
import { printable } from '../files/wording.js';
import { isSameFile } from '../files/write.js';
import { UsageError } from '../util/errors.js';
import { VERSION } from '../util/version.js';
import type { Job } from './job.js';

interface Paths {
  input: string;
  output: string;
  report: string;
}

function checkApart({ input, output, report }: Paths): void {
  const twin = isSameFile(report, input) ? 'input' : isSameFile(report, output) && 'output';
  if (twin) throw new UsageError(`${printable(report)}: the report is the ${twin} file; give it another name`);
}

export interface PendingReport {
  collector: Collector;
  /** Writes the whole page, or nothing. */
  write(): Promise<void>;
}

/** Throws what can be known before the work, so that none is wasted. */
export async function startReport(
  path: string,
  recording: FileRecording,
  output: string,
  { settings, caller }: Job,
): Promise<PendingReport> {
  const paths = { input: recording.path, output, report: path };
  if (!/\.html?$/i.test(path)) throw new UsageError(`${printable(path)}: the report must end in .html`);
  checkApart(paths);
  new PendingFile(path).discard();
  const pageOf = await loadReportPage();
  // A report is passed on, so it names no folder.
  const { filters, reference, cleaning, ica } = settings;
  const shown = { filters, reference, cleaning, ica: { ...ica, modelPath: ica.modelPath && basename(ica.modelPath) } };
  const about = { input: basename(paths.input), output: basename(paths.output), version: VERSION, settings: shown };
  const collector = new Collector(recording.info, settings);
  const write = async () => {
    const page = pageOf({
      ...about,
      isCleaned: cleaning.enabled,
      chosenLabels: cleaning.remove,
      ...collector.finish(),
    });
    // A link to the output can be followed only now that the output is there.
    checkApart(paths);
    await replaceFile(path, page);
    caller.note(`wrote ${printable(path)}`);
  };
  return { collector, write };
}
