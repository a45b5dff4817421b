import { type ReferenceKind, References } from '../../artifacts/evidence/references.js';
import { type Positions, Scalp } from '../../artifacts/evidence/scalp.js';
import { CourseReader } from '../../artifacts/evidence/timeCourse.js';
import { examine, type Finding, nameCarriers } from '../../artifacts/label/components.js';
import { survey } from '../../artifacts/learn/survey.js';
import { SignalWindow } from '../../artifacts/learn/window.js';
import type { Backend, Signal } from '../../backend/backend.js';
import { DipoleFitter } from '../../dipoles/fitter.js';
import { decompose } from '../../ica/decompose.js';
import { product } from '../../linalg/dense.js';
import { type Matrix, rowOf, transpose, zeros } from '../../linalg/matrix.js';
import type { Component, Model } from '../cleaning/model.js';
import type { IcaSettings } from '../settings.js';
import { type AlignedSeparation, align, type Separation, steadyLabel } from './continuity.js';
import { RingBuffer, type RingMemory } from './ringBuffer.js';

/** What stays the same for every refit of a stream. */
export interface RefitSetup {
  /** The EEG channels. */
  eeg: RingMemory;
  /** The reference channels, written in step with the EEG. */
  references?: { ring: RingMemory; kinds: ReferenceKind[] };
  labels: string[];
  positions: Positions;
  rateHz: number;
  ica: IcaSettings;
}

export interface RefitJob {
  /** The window, as a range of the ring. */
  first: number;
  samples: number;
  /** 1 for each channel that may be fitted. */
  included: Uint8Array;
  /** ORICA's present matrices, if it has any. */
  current?: Pick<Model, 'unmixing' | 'mixing'>;
  known: Pick<Model, 'components' | 'nextId' | 'eyeEvents' | 'heart'>;
}

export interface RefitResult {
  model: Model;
  iterations: number;
  converged: boolean;
}

/** EEG's samples are far from independent, so more than this many in a minute add much time and little accuracy. */
const MOST_FIT_SAMPLES = 8000;
/** Each refit goes on from the last, so the fit converges over several; its cost stays bounded. */
const MOST_PASSES = { cold: 100, warm: 25, warmAndDense: 12 };
const DENSE_CHANNELS = 32;
/** Too many components for the data give spikes, not sources. */
export const COMPONENTS_PER_SECOND = 4;
/** A direction with less power than this is the rounding of a channel that was computed from the others. */
const ROUNDING_UV2 = 1e-4;
const EVIDENCE_DIGITS = 3;

/** Every `stride`th sample, with each channel multiplied by its weight. */
function thinned(
  { values, channels, samples }: Signal,
  stride: number,
  weights: Uint8Array,
  out: Float32Array,
): Signal {
  const kept = Math.floor(samples / stride);
  for (let t = 0, to = 0; t < kept; t++) {
    for (let c = 0, from = t * stride * channels; c < channels; c++) out[to++] = weights[c] * values[from + c];
  }
  return { values: out, channels, samples: kept };
}

/** Turns a window of the ring into a model: separates, labels, finds the artifacts and designs their removal. */
export class Refitter {
  private readonly ring: RingBuffer;
  private readonly signal: Float32Array;
  private readonly sources: Float32Array;
  private readonly scalp: Scalp;
  private readonly reader: CourseReader;
  private readonly dipoles: DipoleFitter;

  constructor(
    private readonly backend: Backend,
    private readonly setup: RefitSetup,
  ) {
    this.ring = new RingBuffer(setup.eeg);
    const size = this.ring.capacity * Math.max(setup.eeg.channels, setup.references?.ring.channels ?? 0);
    this.signal = new Float32Array(size);
    this.sources = new Float32Array(size);
    this.scalp = new Scalp(setup.positions);
    this.reader = new CourseReader(setup.rateHz);
    this.dipoles = new DipoleFitter(backend, setup.labels);
  }

  run(job: RefitJob): RefitResult {
    const { backend, setup, signal, sources, scalp, reader } = this;
    const references = this.readReferences(job);
    if (!this.ring.read(job.first, job.samples, signal))
      throw new Error('the window was overwritten before it was read');
    const { separation, ...outcome } = this.separate(job);
    const { unmixing, mixing } = separation;
    const window = new SignalWindow(backend, signal, sources, mixing.rows, job.samples, setup.rateHz);

    const maps = transpose(mixing);
    const instruments = { scalp, reader, references };
    const findings = window.mapCourses(unmixing, (course, row) => examine(instruments, course, rowOf(maps, row)));
    const { first: firstSample, included, known } = job;
    const learnt = survey({
      backend,
      window,
      firstSample,
      scalp,
      included,
      unmixing,
      mixing,
      findings,
      ecg: references.ecg,
      known,
    });
    const earlier = separation.lineage.map(({ previous = -1 }) => known.components[previous]?.dipole);
    const named = this.name(separation, findings, this.dipoles.fit(maps, included, earlier), learnt, known);
    return { model: { unmixing, mixing, ...named, ...learnt }, ...outcome };
  }

  private readReferences({ first, samples }: RefitJob): References {
    const { references, rateHz } = this.setup;
    if (!references) return new References([], rateHz);
    const { kinds, ring } = references;
    new RingBuffer(ring).read(first, samples, this.signal);
    const courseOf = (column: number) =>
      new Float32Array(samples).map((_, t) => this.signal[t * kinds.length + column]);
    return new References(
      kinds.map((kind, column) => ({ kind, course: courseOf(column) })),
      rateHz,
    );
  }

  private separate(job: RefitJob): { separation: AlignedSeparation; iterations: number; converged: boolean } {
    const { current, known } = job;
    if (this.setup.ica.mode !== 'orica' || !current) {
      const { iterations, converged, ...fitted } = this.fit(job);
      return { separation: align(this.backend, fitted, current?.unmixing), iterations, converged };
    }
    // ORICA alone: its components are labelled as they are.
    const rows = Array.from({ length: current.unmixing.rows }, (_, row) => row);
    const lineage = rows.map((row) => ({ previous: known.components[row] ? row : undefined, similarity: 1 }));
    return { separation: { ...current, subGaussian: rows.map(() => false), lineage }, iterations: 0, converged: true };
  }

  private fit({ samples, included, current }: RefitJob): Separation & { iterations: number; converged: boolean } {
    const { backend, signal, sources } = this;
    const { ica, rateHz } = this.setup;
    const channels = included.length;
    const stride = Math.ceil(samples / (MOST_FIT_SAMPLES * Math.max(1, ica.windowSeconds / 60)));
    const thin = (weights: Uint8Array) => thinned({ values: signal, channels, samples }, stride, weights, sources);
    // A channel that is left out is made flat, and the fit gives a flat channel no weight.
    const fitted = decompose(thin(included), backend, {
      algorithm: ica.algorithm,
      rateHz: rateHz / stride,
      components: Math.min(
        ica.maxComponents,
        Math.max(current?.unmixing.rows ?? 0, Math.floor((COMPONENTS_PER_SECOND * samples) / rateHz)),
      ),
      minVarianceShare: ica.minVarianceShare,
      noiseVariance: ROUNDING_UV2,
      maxIterations: MOST_PASSES[!current ? 'cold' : channels > DENSE_CHANNELS ? 'warmAndDense' : 'warm'],
      initialUnmixing: current?.unmixing,
    });
    if (included.every(Boolean)) return fitted;
    // It still gets its share of each component, by regression, so that it is cleaned with the rest.
    const everything = thin(new Uint8Array(channels).fill(1));
    const covariance: Matrix = backend.covariance(everything, zeros(channels, channels), new Float64Array(channels));
    const shared = product(backend, covariance, fitted.unmixing, 'abT');
    // Some algorithms leave their sources correlated.
    const inverse = zeros(fitted.unmixing.rows, fitted.unmixing.rows);
    if (!backend.invert(product(backend, fitted.unmixing, shared), inverse)) {
      throw new Error('the components depend on each other');
    }
    return { ...fitted, mixing: product(backend, shared, inverse) };
  }

  private name(
    { lineage, subGaussian, unmixing }: AlignedSeparation,
    findings: Finding[],
    dipoles: Component['dipole'][],
    { removal, heart }: Pick<Model, 'removal' | 'heart'>,
    known: RefitJob['known'],
  ): Pick<Model, 'components' | 'nextId'> {
    let { nextId } = known;
    const learnt = [
      ...removal.artifacts.filter(({ isMain }) => isMain),
      ...(heart ? [{ label: 'heart', map: heart.map } as const] : []),
    ];
    const verdicts = nameCarriers(this.backend, findings, unmixing, learnt);
    const components = findings.map((finding, row): Component => {
      const { previous: previousRow, similarity } = lineage[row];
      const previous = previousRow === undefined ? undefined : known.components[previousRow];
      const measures = Object.entries({ ...finding.evidence, ...(previous && { continuity: similarity }) });
      // JSON has no infinity.
      const evidence = measures.filter(([, value]) => Number.isFinite(value));
      return {
        id: previous?.id ?? nextId++,
        ...steadyLabel(previous, verdicts[row]),
        evidence: Object.fromEntries(
          evidence.map(([key, value = 0]) => [key, Number(value.toPrecision(EVIDENCE_DIGITS))]),
        ),
        subGaussian: subGaussian[row],
        dipole: dipoles[row],
      };
    });
    return { components, nextId };
  }
}
