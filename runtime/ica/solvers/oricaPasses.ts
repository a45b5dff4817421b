/** ORICA as a batch algorithm: pass after pass over the shuffled samples, with a forgetting factor that cools. */
import { identity, transpose, zeros } from '../../linalg/matrix.js';
import { Annealing } from '../optimise/annealing.js';
import { Rotations } from '../optimise/rotations.js';
import { emptyMoments, GaussianitySigns, subGaussianOf } from '../optimise/signs.js';
import { Orica } from '../orica/orica.js';
import { permutation, shuffled } from '../prepare/sources.js';
import { iterate, type Problem, type Solution } from '../solver.js';

/** Hsu finds the block update exact enough up to 64 samples. */
const BLOCK_SAMPLES = 64;
/** The memory that learns fastest, in samples for each component. */
const FIRST_MEMORY = 10;
/** A fit that goes on from another must not shake off what that has learnt. */
const WARM_FACTOR_SHARE = 0.2;

export function oricaPasses(problem: Problem): Solution {
  const { backend, signal, start: weights, random } = problem;
  const { components: size, samples } = signal;
  const { values } = shuffled(problem.sources(identity(size)), random);
  const firstFactor = (problem.isWarm ? WARM_FACTOR_SHARE : 1) / (FIRST_MEMORY * Math.max(size, BLOCK_SAMPLES));
  const forgetting = { profile: 'constant', factor: firstFactor } as const;
  const orica = new Orica(backend, { channels: size, forgetting, maxBlockSamples: BLOCK_SAMPLES, patienceSamples: 0 });
  const annealing = new Annealing(weights, problem.maxIterations);
  const rotations = new Rotations(backend, size);
  const kinds = new GaussianitySigns(size, problem.switching);
  const moments = emptyMoments(size);
  const mixing = zeros(size, size);
  const outcome = iterate(problem, () => {
    // The paper fixes the kinds of the sources beforehand. With all the samples at hand, they can be measured.
    signal.moments(weights, moments);
    kinds.update(moments);
    orica.seed(weights, transpose(weights, mixing), subGaussianOf(kinds.signs));
    orica.forgettingFactor = Math.max(Number.EPSILON, firstFactor * annealing.share);
    for (const block of permutation(Math.ceil(samples / BLOCK_SAMPLES), random)) {
      const first = block * BLOCK_SAMPLES;
      orica.learn(values.subarray(first * size), Math.min(BLOCK_SAMPLES, samples - first));
    }
    orica.read(weights, mixing);
    // The signal is exactly white, so all that the running whitening has added is noise.
    if (!rotations.orthogonalise(weights)) throw new Error('ORICA ended a pass on singular weights');
    return annealing.endPass(weights);
  });
  return { weights, subGaussian: subGaussianOf(kinds.signs), ...outcome };
}
