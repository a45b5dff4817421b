import { loadAddon } from '../../runtime/backend/addon.js';
import { emptyMoments } from '../../runtime/ica/optimise/signs.js';
import { fitWhitening } from '../../runtime/ica/prepare/whitening.js';
import { Random } from '../../runtime/util/random.js';
import { mixture, randomMatrix } from '../../test/ica/simulation.js';
import { figure, type Section, verdict } from './section.js';
import { race, timed } from './timing.js';

const CHANNELS = 32;
const SAMPLES = 10_000;
const PEAK_ROUNDS = 1_000_000;

export const fusedPass: Section = async ({ backend }) => {
  const data = mixture(4, CHANNELS, SAMPLES);
  const { mean, matrix } = fitWhitening(data, backend, {});
  const signal = backend.whiten(data, mean, matrix);
  const weights = backend.orthonormalise(randomMatrix(CHANNELS, CHANNELS, new Random(5)));
  const moments = emptyMoments(CHANNELS);
  const [{ multiplyAddLoop }] = Object.values(loadAddon());
  const pass = timed(() => signal.moments(weights, moments), 5);
  const [passMs, peakMs] = await race(
    101,
    pass,
    timed(() => multiplyAddLoop(PEAK_ROUNDS)),
  );
  signal.dispose();
  // Only the two matrix products count; tanh and the other moments come on top.
  const achieved = (4 * CHANNELS ** 2 * SAMPLES) / passMs / 1e6;
  const peak = multiplyAddLoop(PEAK_ROUNDS) / peakMs / 1e6;
  const share = achieved / peak;
  const rates = [achieved, peak].map((rate) => figure(rate, 'GFLOPS'));
  return {
    title: 'The fused pass, 32 x 10,000',
    header: ['One pass', 'Its matrix products', 'Measured float32 peak', 'Share', 'Target'],
    rows: [[figure(passMs, 'ms'), ...rates, figure(100 * share, '%'), verdict('50 %', share >= 0.5)]],
  };
};
