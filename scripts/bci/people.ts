/** Whether cleaning costs a trained classifier anything, over many people. `npx tsx scripts/bci/people.ts` */
import { train } from '../../runtime/features/training/train.js';
import { Random } from '../../runtime/util/random.js';
import { deviation, mean, ODDBALL, percent, printTable, shuffled, trialsIn } from './support.js';

/** With few trials one split says little, so the figure is the mean over this many. */
const SHUFFLES = 10;
const CLEANINGS = {
  Off: { 'cleaning.enabled': false },
  On: {},
  'With suppressBursts': { 'cleaning.suppressBursts': true },
};

const hands = ['002', '004', '006', '008', '010', '012', '014'].map((person) =>
  [4, 8, 12].map((run) => `people/imagery-S${person}-run${run}.edf`),
);
const oddballs = [ODDBALL, ...[2, 3].map((person) => [1, 2].map((run) => `people/muse-p300-${person}-run${run}.edf`))];
const STUDIES = [
  { name: 'Left against right, accuracy', people: hands, markers: ['T1', 'T2'], figure: 'accuracy' },
  { name: 'P300 on a Muse, AUC', people: oddballs, markers: ['1', '2'], figure: 'auc' },
] as const;

for (const { name, people, markers, figure } of STUDIES) {
  const columns: number[][] = [];
  for (const flags of Object.values(CLEANINGS)) {
    const column = [];
    for (const files of people) {
      const { set, recipe } = await trialsIn(files, [...markers], { flags });
      const random = new Random(1);
      const once = () => train({ ...set, trials: shuffled(set.trials, random) }, recipe).validation[figure] as number;
      column.push(mean(Array.from({ length: SHUFFLES }, once)));
    }
    columns.push(column);
  }
  const change = (column: number[]) => {
    const changes = column.map((value, person) => value - columns[0][person]);
    return `${percent(mean(changes), 1)} ± ${percent(deviation(changes) / Math.sqrt(changes.length), 1)}`;
  };
  printTable(
    name,
    ['First recording', ...Object.keys(CLEANINGS)],
    [
      ...people.map((files, person) => [files[0], ...columns.map((column) => percent(column[person], 1))]),
      ['Mean', ...columns.map((column) => percent(mean(column), 1))],
      ['Change, with its standard error', '', ...columns.slice(1).map(change)],
    ],
  );
}
