/** A long run: FUZZ_SEED=2 FUZZ_RUNS=20000 npx vitest run test/files/fuzz test/gateway/commands --testTimeout=0 */
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createWriter } from '../../runtime/files/index.js';
import { Random } from '../../runtime/util/random.js';
import {
  brainVisionFiles,
  eeglabBytes,
  eeglabHdf5Bytes,
  gdfBytes,
  testSignal,
  xdfBytes,
} from '../../scripts/formats/writers.js';
import { convert, edfBytes, filesWith, fileWith, lines, readAll, stamp, wave } from './support.js';

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const RUNS = Number(process.env.FUZZ_RUNS ?? 100);
const MAX_OUTPUT_BYTES = 2 ** 27;

const table = `time,Fp1,Cz (mV),label\n${lines(30, (i) => [i / 250, wave(i), wave(i, 1), 'rest'])}`;
const eight = (i: number) => Array.from({ length: 8 }, (_, c) => wave(i, c));
const annotations = [`${stamp(0)}+0.5\x151\x14T1\x14\0`, stamp(3)];
const edf = edfBytes({ signals: [{ label: 'Cz', samples: 60 }], reserved: 'EDF+D', annotations });
const converted = async (source: string | Buffer, name: string) =>
  readFileSync((await convert(fileWith(source), name)).path);

const signal = testSignal(60);
const brainVision = brainVisionFiles(signal);

const SAMPLES: Record<string, () => Promise<Buffer> | Buffer | string> = {
  CSV: () => table,
  'decimal commas': () => `# Sample rate: 250\nindex;O1;Marker\n${lines(20, (i) => `${i};${i},5;${i % 7}`)}`,
  dates: () => `TimeStamp,RAW_TP9\n${lines(20, (i) => [new Date(1.7e12 + 4 * i).toISOString(), wave(i)])}`,
  'UTF-16': () => Buffer.from(`\ufeff${table}`, 'utf16le'),
  OpenBCI: () => `%OpenBCI\n%Sample Rate = 250 Hz\n${lines(20, (i) => [i, ...eight(i), 1.7e12 + 4 * i])}`,
  BrainFlow: () => lines(20, (i) => [i, ...eight(i), ...Array(13).fill(0), 1.7e9 + i / 250, 0].join('\t')),
  'SD card': () => `%START AT\n00000010\n${lines(9, (i) => `0${i}${',FB52DD'.repeat(8)}`)}%SamplingFreq:\n000FA\n`,
  'annotated CSV': async () => `# Sample rate: 60\n${await converted(edf, 'out.csv')}`,
  'EDF+D': () => edf,
  'BDF+': () => converted(table, 'out.bdf'),
  'EDF+ with a cut': () =>
    converted(`# Sample rate: 60\nindex,Cz\n${lines(40, (i) => [i < 30 ? i : i + 1e5, wave(i)])}`, 'out.edf'),
  Emotiv: () => `title:a, sampling:128, labels:COUNTER AF3 T7 SYNC\n${lines(20, (i) => [i, wave(i), wave(i, 1), 0])}`,
  XDF: () => xdfBytes({ ...signal, rateHz: 50 }),
  'packed XDF': () => gzipSync(xdfBytes(signal)),
  GDF: () => gdfBytes(signal),
  EEGLAB: () => eeglabBytes(signal),
  'packed EEGLAB': () => eeglabBytes(signal, { isPacked: true }),
  'EEGLAB with .fdt': () => eeglabBytes(signal, { dataFile: 'in.eeg' }),
  'EEGLAB 7.3': () => eeglabHdf5Bytes(signal),
  'BrainVision header': () => brainVision['in.vhdr'],
  'BrainVision markers': () => `${brainVision['in.vmrk']}Mk4=New Segment,,9,1,0,20240201100005250000\n`,
  'BrainVision text': () => lines(20, (i) => eight(i).slice(0, 3).join(' ')),
};

/** The file that is damaged, where it is not the one that is opened, and what lies beside it. */
const COMPANIONS: Record<string, [name: string, header: string]> = {
  'BrainVision markers': ['in.vmrk', brainVision['in.vhdr']],
  'BrainVision text': ['in.eeg', brainVisionFiles(signal, undefined, 'DataFormat=ASCII')['in.vhdr']],
};

const WORDS = `0 -1 1e-320 1e308 -1e308 1e999 99999999 .0000001 9007199254740993 FFFFFFFF 16384 299 NaN __proto__
  constructor BAD_ACQ_SKIP Status Annotations " ; , % # ( + - \x14 \x15 \0 \x1b \xff`.split(/[ \n]+/);

/** Changes a byte, a binary number, a word, a header field or a line, or cuts the end off. */
function mutated(text: string, random: Random): string {
  const below = (count: number) => Math.floor(random.uniform(0, count));
  const word = WORDS[below(WORDS.length)];
  const at = below(Math.min(text.length, [32, 768, Number.POSITIVE_INFINITY][below(3)]));
  const [before, after] = [text.slice(0, at), text.slice(at)];
  const field = at - (at % 8);
  const rows = text.split('\n');
  const mutations = [
    () => before + String.fromCharCode(below(256)) + after.slice(1),
    () => before.replace(/[\w.]{0,30}$/, '') + word + after.replace(/^[\w.]*/, ''),
    () => text.slice(0, field) + word.padEnd(8).slice(0, 8) + text.slice(field + 8),
    () => before + after.slice(0, 1 + below(3)).repeat(below(10) > 0 ? 3 : 30_000) + after,
    () => before + ['\0', '\xff', '\x7f'][below(3)].repeat(4) + after.slice(4),
    () => rows.toSpliced(below(rows.length), below(3), rows[below(rows.length)]).join('\n'),
    () => (below(3) > 0 ? before + after.slice(1 + below(20)) : before),
  ];
  return mutations[below(mutations.length)]();
}

function expectPlainWords(error: Error): void {
  // A TypeError or RangeError would be a crash that happened to be caught.
  expect(((error.cause ?? error) as Error).name, error.message).toMatch(/^(Usage)?Error$/);
  expect(error.message).not.toMatch(/undefined|\p{Cc}|^.{2000}/u);
}

/** What was read must survive being written, unless the writer says why it cannot. */
async function checkRewritten(read: Awaited<ReturnType<typeof readAll>>, path: string): Promise<void> {
  const { recording, rateHz } = read;
  const writer = await createWriter(path, recording.info, { source: recording });
  try {
    for await (const chunk of recording.chunks()) {
      writer.annotate(chunk);
      writer.write(chunk);
    }
    await writer.finish();
  } catch (error) {
    writer.abort();
    return expectPlainWords(error as Error);
  }
  expect(statSync(path).size).toBeLessThan(MAX_OUTPUT_BYTES);
  // One wild value widens a channel's steps until the others look impossible too.
  const again = await readAll(path, { rateHz, isOnlyShown: true });
  // In eegate's own file these annotations are gaps, wherever they came from.
  if (read.markers.some(({ text }) => /^(BAD_ACQ_SKIP|EDGE boundary)/.test(text))) return;
  expect([again.columns[0].length, again.gaps]).toEqual([read.columns[0].length, read.gaps]);
}

test.for(Object.keys(SAMPLES))(
  'a damaged file is read and can be written, or is refused in plain words: %s',
  async (name) => {
    const [original, random] = [Buffer.from(await SAMPLES[name]()).toString('latin1'), new Random(SEED)];
    const [damaged, header] = COMPANIONS[name] ?? ['in.csv', ''];
    const { 'in.vhdr': _, ...beside } = brainVision;
    const path = filesWith({ 'in.csv': header, ...beside, [damaged]: Buffer.from(original, 'latin1') });
    const folder = dirname(path);
    await readAll(path);
    for (let run = 0; run < RUNS; run++) {
      let text = original;
      for (let edits = 1 + (run % 4); edits > 0; edits--) text = mutated(text, random);
      writeFileSync(join(folder, damaged), text, 'latin1');
      const read = await readAll(path).catch(expectPlainWords);
      if (!read) continue;
      expect(read.columns[0].length).toBeGreaterThan(0);
      expect([...read.gaps.flat(), ...read.markers.map(({ sample }) => sample)].every(Number.isSafeInteger)).toBe(true);
      if (run % 3 === 0) await checkRewritten(read, join(folder, run % 2 ? 'out.edf' : 'out.bdf'));
    }
  },
);
