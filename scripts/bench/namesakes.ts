import type { Signal } from '../../runtime/backend/index.js';
import { decompose } from '../../runtime/ica/decompose.js';
import { matchedCorrelations } from '../../runtime/ica/metrics/measures.js';
import { covarianceOf, median, mixture } from '../../test/ica/simulation.js';
import { excerpt, filteredEeg, MOTOR_IMAGERY, NEEDS_RECORDINGS, TEN_TWENTY } from './recordings.js';
import { figure, type Section, verdict } from './section.js';
import { race, timedTurn } from './timing.js';

const PAIRS = [
  ['fastica', 'scikit-learn'],
  ['fastica-deflation', 'scikit-learn'],
  ['infomax', 'mne'],
  ['extended-infomax', 'mne'],
] as const;
const ROUNDS = 3;
const WARM_UP_FITS = 3;
const AGREEMENT = 0.99;

export const namesakes: Section = async ({ backend, peers }) => {
  const eeg = await filteredEeg(MOTOR_IMAGERY.slice(0, 1), TEN_TWENTY);
  const rows: string[][] = [];
  for (const [algorithm, peer] of PAIRS) {
    const sources = algorithm === 'infomax' ? { uniform: 0 } : {};
    const cases: [string, Signal][] = [
      ['Simulated, 6 x 40,000', mixture(1, 6, 40_000, sources)],
      ['Simulated, 20 x 5,000', mixture(1, 20, 5000, sources)],
      ...eeg.map((signal): [string, Signal] => ['EEG, 19 x 10,000', excerpt(signal, 0, 10_000)]),
    ];
    for (const [name, signal] of cases) {
      const fit = () => decompose(signal, backend, { algorithm });
      for (let i = 1; i < WARM_UP_FITS; i++) fit();
      const { unmixing } = fit();
      const rival = await peers.enter(peer, signal, { algorithm });
      const [ours, theirs] = await race(ROUNDS, timedTurn(fit), rival);
      const matches =
        rival && matchedCorrelations(unmixing, await peers.unmixing(peer), covarianceOf(backend, signal), backend);
      const least = matches && Math.min(...matches);
      // Real EEG has nearly Gaussian directions, where no two fits agree.
      const mustAgree = 'mixing' in signal;
      const met = theirs === undefined ? undefined : theirs >= ours && (!mustAgree || (least ?? 0) >= AGREEMENT);
      const times = [figure(ours, 'ms'), figure(theirs, 'ms'), figure(theirs && theirs / ours, 'x')];
      const agreement = [least, matches && median(matches)].map((value) => value?.toFixed(4) ?? '-');
      rows.push([algorithm, name, ...times, ...agreement, verdict(mustAgree ? `1 x and ${AGREEMENT}` : '1 x', met)]);
    }
  }
  return {
    title: "FastICA against scikit-learn's, and Infomax against MNE's",
    header: ['Algorithm', 'Data', 'eegate', 'Peer', 'Ratio', 'Least correlation', 'Median', 'Target'],
    rows,
    notes: eeg.length === 0 ? [NEEDS_RECORDINGS] : [],
  };
};
