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
import { gather } from '../layout.js';
import { type AlignedSeparation, steadyLabel } from './continuity.js';
import type { RefitJob, RefitSetup } from './job.js';
import { RingBuffer } from './ringBuffer.js';
import { type Separated, Separator } from './separator.js';

export type { RefitJob, RefitSetup };

export interface RefitResult {
  model: Omit<Model, 'learntSeconds'>;
  /** Undefined when the components were kept. */
  fit?: Omit<Separated, 'separation'>;
}

/** The components, and what each is by itself. */
interface Examined {
  separation: AlignedSeparation;
  findings: Finding[];
  dipoles: Component['dipole'][];
}

const EVIDENCE_DIGITS = 3;
/** Labels, dipoles and the search for the heart cost about as much as this many passes over the window. */
const EXAMINING_PASSES = 10;

/** Turns a window of the ring into a model: separates, labels, finds the artifacts and designs their removal. */
export class Refitter {
  private readonly ring: RingBuffer;
  private readonly signal: Float32Array;
  private readonly sources: Float32Array;
  private readonly separator: Separator;
  private readonly scalp: Scalp;
  private readonly reader: CourseReader;
  private readonly dipoles: DipoleFitter;
  private latest: Examined | undefined;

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
    const { backend, setup, signal, scalp } = this;
    const references = this.readReferences(job);
    if (!this.ring.read(job.first, job.samples, signal))
      throw new Error('the window was overwritten before it was read');
    const window = new SignalWindow(backend, signal, this.sources, setup.eeg.channels, job.samples, setup.rateHz);
    const { examined, fit } =
      job.keepsComponents && this.latest
        ? { examined: this.latest, fit: undefined }
        : this.separate(job, window, references);
    const { separation, findings } = examined;
    const { unmixing, mixing } = separation;
    const { first: firstSample, included, known } = job;
    const { ecg } = references;
    const learnt = survey({
      backend,
      window,
      firstSample,
      scalp,
      included,
      unmixing,
      mixing,
      findings,
      ecg,
      known,
      keepsHeart: !fit,
    });
    const lineage = separation.lineage.map(({ similarity }, row) => ({ previous: row, similarity }));
    this.latest = { ...examined, separation: { ...separation, lineage } };
    return { model: { unmixing, mixing, ...this.name(examined, learnt, known), ...learnt }, fit };
  }

  private separate(job: RefitJob, window: SignalWindow, references: References) {
    const { separation, ...fit } = this.separator.separate(job, window);
    if (fit.work > 0) fit.work += separation.unmixing.rows * window.samples * EXAMINING_PASSES;
    const maps = transpose(separation.mixing);
    const instruments = { scalp: this.scalp, reader: this.reader, references };
    const findings = window.mapCourses(separation.unmixing, (course, row) =>
      examine(instruments, course, rowOf(maps, row)),
    );
    const earlier = separation.lineage.map(({ previous = -1 }) => job.known.components[previous]?.dipole);
    return { examined: { separation, findings, dipoles: this.dipoles.fit(maps, job.included, earlier) }, fit };
  }

  private readReferences({ first, samples }: RefitJob): References {
    const { references, rateHz } = this.setup;
    if (!references) return new References([], rateHz);
    const { kinds, ring } = references;
    new RingBuffer(ring).read(first, samples, this.signal);
    const courseOf = (column: number) => {
      const course = new Float32Array(samples);
      gather(this.signal, kinds.length, [column], samples, course);
      return course;
    };
    return new References(
      kinds.map((kind, column) => ({ kind, course: courseOf(column) })),
      rateHz,
    );
  }

  private name(
    { separation: { lineage, subGaussian, unmixing }, findings, dipoles }: Examined,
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
