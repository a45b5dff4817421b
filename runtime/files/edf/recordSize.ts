import { NUMBER_WIDTH } from './header.js';

export interface RecordSize {
  samplesPerRecord: number;
  recordSeconds: number;
}

/** Each record carries its own time, so short ones are worth their overhead only in a short file. */
const SHORT_RECORD_SECONDS = 0.1;
const MAX_SHORT_RECORDS = 100_000;
/** The specification's advice. */
export const MAX_RECORD_BYTES = 61_440;

/**
 * A record of up to a second whose duration, in the header's eight characters, gives the rate most exactly. Among
 * those, the one that leaves least padding after the last of `samples`, which is usually none; then the longest.
 * A live recording does not know its `samples`.
 */
export function chooseRecordSize(rateHz: number, bytesPerSample: number, samples?: number): RecordSize {
  const candidates = Array.from({ length: Math.ceil(rateHz) }, (_, i) => {
    const samplesPerRecord = i + 1;
    const recordSeconds = Number((samplesPerRecord / rateHz).toFixed(NUMBER_WIDTH - 2));
    const records = Math.ceil((samples ?? Number.POSITIVE_INFINITY) / samplesPerRecord);
    const costs = [
      Number(recordSeconds < SHORT_RECORD_SECONDS && records > MAX_SHORT_RECORDS),
      Math.abs(samplesPerRecord / recordSeconds - rateHz),
      samples === undefined ? 0 : records * samplesPerRecord - samples,
      Number(samplesPerRecord * bytesPerSample > MAX_RECORD_BYTES),
      -samplesPerRecord,
    ];
    return { size: { samplesPerRecord, recordSeconds }, costs };
  });
  const isCheaper = (a: number[], b: number[]) => (a.map((cost, i) => cost - b[i]).find(Boolean) ?? 0) < 0;
  return candidates.reduce((best, next) => (isCheaper(next.costs, best.costs) ? next : best)).size;
}
