/** What a few seconds of listening show of the way from the device to the host. */
import { CLUMP_SECONDS, clumpRemedy, clumpSeconds } from '../../drivers/links/clumps.js';
import type { Port } from '../../drivers/links/link.js';
import type { Transfer } from '../../drivers/links/traffic.js';
import { MAX_LOST_SHARE } from '../../drivers/supervisor/streaming.js';
import { RATE_TOLERANCE } from '../../drivers/timing/rateCheck.js';
import type { Finding } from './finding.js';
import type { Listening } from './listen.js';

/** A controller that waits longer than this for its signal feels slow. */
const MAX_CLUMP_SECONDS = 0.1;
const CLUMP_SURVEY_SECONDS = 2.5;

const LOSS_ADVICE = 'Bring the receiver closer and away from USB 3 ports and Wi-Fi, or check the cable.';

export function checkLoss({ lost, received }: Listening, advice = LOSS_ADVICE): Finding {
  const share = lost / (received + lost);
  const found = {
    subject: 'link',
    text: `${lost} of ${received + lost} samples were lost (${(100 * share).toFixed(1)} %)`,
  };
  if (share > MAX_LOST_SHARE) return { verdict: 'problem', ...found, advice };
  return { verdict: lost > 0 ? 'note' : 'ok', ...found };
}

export function checkRate({ checkedRateHz, info }: Listening): Finding {
  const subject = 'rate';
  if (checkedRateHz === undefined) {
    return { verdict: 'note', subject, text: 'not measured, as the samples came too unevenly' };
  }
  const text = `${checkedRateHz.toFixed(1)} Hz measured`;
  if (Math.abs(checkedRateHz / info.rateHz - 1) <= RATE_TOLERANCE) return { verdict: 'ok', subject, text };
  const advice =
    'Every frequency would be wrong. Set the device to its usual rate, or set rateHz if the driver has it.';
  return { verdict: 'problem', subject, text: `${text}, not ${info.rateHz} Hz`, advice };
}

export function checkClumps(transfers: readonly Transfer[], kind: Port['kind']): Finding[] {
  const seconds = clumpSeconds(transfers, CLUMP_SURVEY_SECONDS);
  if (seconds === undefined) return [];
  const found = { subject: 'delivery', text: `bytes arrive every ${Math.max(1, Math.round(1000 * seconds))} ms` };
  if (seconds <= CLUMP_SECONDS) return [{ verdict: 'ok', ...found }];
  return [{ verdict: seconds > MAX_CLUMP_SECONDS ? 'problem' : 'note', ...found, advice: clumpRemedy(kind) }];
}
