/**
 * Rejer and Górski's comparison of raw channels, both FastICAs and Infomax, with one to six genetically selected band
 * powers and a linear SVM. `npx tsx scripts/reproduce/rejer.ts`
 *
 * Their recording (BCI Competition II, set III) is not used here: C3, Cz and C4 of a PhysioNet subject stand in for it.
 */
import { fileURLToPath } from 'node:url';
import { train } from '../../runtime/features/training/train.js';
import { Random } from '../../runtime/util/random.js';
import { deviation, HANDS, mean, printTable, relabelled, trialsIn } from '../bci/support.js';

const RUNS = 5;
const COUNTS = [1, 2, 3, 4, 5, 6];
const SIGNALS = { Raw: 'none', Deflation: 'fastica-deflation', Symmetric: 'fastica', Infomax: 'infomax' } as const;
/** The lowest and the highest in each row of the paper's table 1. */
const PUBLISHED = ['75.0 to 76.7', '82.3 to 82.7', '87.9 to 89.0', '90.7 to 91.7', '92.1 to 92.7', '92.3 to 94.6'];

// As in the paper, the ICA under test is the only one.
const { set, recipe } = await trialsIn(HANDS, ['T1', 'T2'], {
  file: fileURLToPath(new URL('../../configs/rejer.yaml', import.meta.url)),
  flags: { 'cleaning.enabled': false },
  channels: ['C3', 'Cz', 'C4'],
});

const results = COUNTS.map((select) => {
  const runs = (spatial: (typeof SIGNALS)[keyof typeof SIGNALS], trials = (_seed: number) => set) =>
    Array.from({ length: RUNS }, (_, seed) => train(trials(seed), { ...recipe, spatial, select, seed }));
  const control = runs('none', (seed) => relabelled(set, new Random(seed)));
  return [...Object.values(SIGNALS).map((spatial) => runs(spatial)), control];
});

const shown = (shares: number[]) => `${(100 * mean(shares)).toFixed(1)} ± ${(100 * deviation(shares)).toFixed(1)}`;
const header = ['Features', ...Object.keys(SIGNALS), 'Raw, labels shuffled'];
printTable(
  "The paper's figure: the fitness of the best individual, in %",
  [...header, 'Published'],
  results.map((row, i) => [
    `${COUNTS[i]}`,
    ...row.map((runs) => shown(runs.map(({ fitness }) => fitness as number))),
    PUBLISHED[i],
  ]),
);
printTable(
  'Accuracy on trials that the ICA, the selection and the SVM had not seen, in %',
  header,
  results.map((row, i) => [
    `${COUNTS[i]}`,
    ...row.map((runs) => shown(runs.map(({ validation }) => validation.accuracy))),
  ]),
);
