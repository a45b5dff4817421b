import type { Backend } from '../../backend/backend.js';
import { dot } from '../../linalg/vectors.js';
import type { Random } from '../../util/random.js';
import type { Fit } from './lda.js';
import { balancedAccuracy, bestOf, scalingOf, standardised } from './rule.js';
import { countsOf, type FeatureTable, foldsOf, pick } from './trials.js';

/** The generations and folds are the paper's. It does not give its population. */
const GENERATIONS = 30;
const FOLDS = 10;
const POPULATION = 10;

export interface Selection {
  /** Columns of the table. */
  genes: number[];
  /** The cross-validated accuracy that won. It was chosen for being high, so it is no estimate for new trials. */
  fitness: number;
}

/** Returns the cross-validated accuracy of some columns. */
function fitnessOn(table: FeatureTable, fit: Fit, backend: Backend): (genes: number[]) => number {
  const { labels, classes } = table;
  const { rows } = standardised(table, scalingOf(table));
  const folds = foldsOf(labels, classes, Math.min(FOLDS, ...countsOf(labels, classes)));
  const foldLabels = folds.map(({ train }) => pick(labels, train));
  const guesses = [...labels];
  return (genes) => {
    const own = rows.map((row) => {
      const values = new Float64Array(genes.length);
      for (let i = 0; i < genes.length; i++) values[i] = row[genes[i]];
      return values;
    });
    folds.forEach(({ train, test }, fold) => {
      const { weights, biases } = fit({ rows: pick(own, train), labels: foldLabels[fold], classes }, backend);
      for (const i of test) guesses[i] = bestOf(weights.map((row, k) => dot(row, own[i]) + biases[k]));
    });
    return balancedAccuracy(guesses, labels, classes);
  };
}

/**
 * Rejer's genetic algorithm with aggressive mutation (Rejer and Górski, section 3): every gene of every individual is
 * mutated into a child of its own, and the fittest of parents and children live on. No measure is in an individual twice.
 */
export function selectMeasures(
  table: FeatureTable,
  count: number,
  fit: Fit,
  backend: Backend,
  random: Random,
): Selection {
  const columns = table.rows[0].length;
  const fitnessOf = fitnessOn(table, fit, backend);
  const known = new Set<string>();
  const withNewGene = (genes: number[]) => {
    let gene = Math.floor(random.uniform(0, columns - genes.length));
    for (const taken of genes) if (gene >= taken) gene++;
    return [...genes, gene].sort((a, b) => a - b);
  };
  // One that was seen before is a parent, or has lost to the parents.
  const born = (genes: number[]): Selection[] =>
    known.size === known.add(genes.join()).size ? [] : [{ genes, fitness: fitnessOf(genes) }];
  const founder = () => Array.from({ length: Math.min(count, columns) }).reduce(withNewGene, []);
  let population = Array.from({ length: POPULATION }, founder).flatMap(born);
  for (let generation = 0; generation < GENERATIONS; generation++) {
    const children = population.flatMap(({ genes }) =>
      genes.flatMap((_, i) => born(withNewGene(genes.toSpliced(i, 1)))),
    );
    population = [...population, ...children].sort((a, b) => b.fitness - a.fitness).slice(0, POPULATION);
  }
  return population[0];
}
