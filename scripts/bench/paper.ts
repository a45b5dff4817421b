import { decompose } from '../../runtime/ica/decompose.js';
import { amariDistance } from '../../runtime/ica/metrics/measures.js';
import { median, mixture, product } from '../../test/ica/simulation.js';
import { figure, type Section, verdict } from './section.js';

const DATA_SETS = 100;

export const paper: Section = async ({ backend }) => {
  const mixtures = Array.from({ length: DATA_SETS }, (_, seed) => mixture(seed, 20, 5000));
  const rows = (['ogextinf', 'ogextinf-plain'] as const).map((algorithm) => {
    const results = mixtures.map((data) => decompose(data, backend, { algorithm, maxIterations: 1000 }));
    const passes = results.map(({ iterations }) => iterations);
    const amari = median(
      results.map(({ unmixing }, i) => amariDistance(product(backend, unmixing, mixtures[i].mixing))),
    );
    const converged = results.filter((result) => result.converged).length;
    const target =
      algorithm === 'ogextinf-plain'
        ? verdict('median of 90 to 320, Amari 0.24', median(passes) >= 90 && median(passes) <= 320 && amari <= 0.24)
        : verdict('at most 30, Amari 0.24', Math.max(...passes) <= 30 && amari <= 0.24);
    return [algorithm, String(converged), figure(median(passes)), String(Math.max(...passes)), figure(amari), target];
  });
  return {
    title: `Ille's first simulation: ${DATA_SETS} mixtures of 20 x 5,000`,
    header: ['Algorithm', 'Converged', 'Median passes', 'Most passes', 'Median Amari distance', 'Target'],
    rows,
  };
};
