import { References } from '../../artifacts/evidence/references.js';
import { Scalp } from '../../artifacts/evidence/scalp.js';
import { CourseReader } from '../../artifacts/evidence/timeCourse.js';
import { examine, type Finding, nameCarriers } from '../../artifacts/label/components.js';
import { survey } from '../../artifacts/learn/survey.js';
import { SignalWindow } from '../../artifacts/learn/window.js';
import type { Backend } from '../../backend/backend.js';
import { DipoleFitter } from '../../dipoles/fitter.js';
import { rowOf, transpose } from '../../linalg/matrix.js';
import type { Component, Model } from '../cleaning/model.js';
import { type AlignedSeparation, steadyLabel } from './continuity.js';
import type { RefitJob, RefitSetup } from './job.js';
import { RingBuffer } from './ringBuffer.js';
import { Separator } from './separator.js';

export type { RefitJob, RefitSetup };

export interface RefitResult {
  model: Omit<Model, 'learntSeconds'>;
  iterations: number;
  converged: boolean;
  isRestored: boolean;
}

const EVIDENCE_DIGITS = 3;

/** Turns a window of the ring into a model: separates, labels, finds the artifacts and designs their removal. */
export class Refitter {
  private readonly ring: RingBuffer;
  private readonly signal: Float32Array;
  private readonly sources: Float32Array;
  private readonly separator: Separator;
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
    this.separator = new Separator(backend, setup);
    this.scalp = new Scalp(setup.positions);
    this.reader = new CourseReader(setup.rateHz);
    this.dipoles = new DipoleFitter(backend, setup.labels);
  }

  run(job: RefitJob): RefitResult {
    const { backend, setup, signal, sources, scalp, reader } = this;
    const references = this.readReferences(job);
    if (!this.ring.read(job.first, job.samples, signal))
      throw new Error('the window was overwritten before it was read');
    const { separation, ...outcome } = this.separator.separate(job, {
      values: signal,
      channels: setup.eeg.channels,
      samples: job.samples,
    });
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
