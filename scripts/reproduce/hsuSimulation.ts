/** Hsu's simulated head, and the paper's measure of how much of it has been found. */
import { loadBackend } from '../../runtime/backend/index.js';
import { matchedCorrelations } from '../../runtime/ica/metrics/measures.js';
import { addToDiagonal, type Matrix, scale, sumOfSquares, zeros } from '../../runtime/linalg/matrix.js';
import { Random } from '../../runtime/util/random.js';
import { cap, corticalDipole, leadField } from './head.js';
import { autoregressive } from './physiology.js';

const LABELS =
  `Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 T9 T7 C5 C3
C1 Cz C2 C4 C6 T8 T10 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz`.split(
    /\s/,
  );
export const SIZE = LABELS.length;
const RATE_HZ = 300;
const AMPLITUDE_UV = 30;

export const { backend } = await loadBackend('auto');

/** With this for a covariance, `matchedCorrelations` gives the paper's measure: Pearson's, between rows of weights. */
export const CENTRING = addToDiagonal(
  { rows: SIZE, columns: SIZE, data: new Float64Array(SIZE ** 2).fill(-1 / SIZE) },
  1,
);

export function percentAbove(
  least: number,
  unmixing: Matrix | undefined,
  reference: Matrix,
  covariance = CENTRING,
): number {
  const correlations = unmixing ? matchedCorrelations(unmixing, reference, covariance, backend) : [];
  return (100 * correlations.filter((correlation) => correlation >= least).length) / reference.rows;
}

/** The cap lies at each of the angles in turn. */
export function simulate(capDegrees: number[], phaseMinutes: number) {
  const phaseSamples = phaseMinutes * 60 * RATE_HZ;
  const random = new Random(1);
  // Dipoles placed with no regard to the electrodes leave directions far too weak for any amplifier to resolve.
  const dipoles = cap(LABELS).map((site) => corticalDipole(random, site));
  const sources = dipoles.map(() => autoregressive(random));
  const fields = capDegrees.map((degrees) => leadField(cap(LABELS, degrees), dipoles));
  const gain = AMPLITUDE_UV / Math.sqrt((2 * sumOfSquares(fields[0])) / SIZE);
  const values = new Float64Array(fields.length * phaseSamples * SIZE);
  const activity = new Float64Array(phaseSamples * SIZE);
  const phases = fields.map((mixing, phase) => {
    for (let i = 0; i < activity.length; i++) activity[i] = sources[i % SIZE]();
    backend.transform(scale(mixing, gain), activity, phaseSamples, values.subarray(phase * activity.length));
    const unmixing = zeros(SIZE, SIZE);
    backend.invert(mixing, unmixing);
    return { mixing, unmixing };
  });
  return { stream: { values, samples: values.length / SIZE, labels: LABELS, rateHz: RATE_HZ }, phases };
}
