import { type ComponentDescription, type ComponentLabel, type Dipole, isArtifact } from '../../../types/messages.js';
import type { Density } from '../../spectra.js';
import { facts, fill, html, setText } from './dom.js';
import { figure, percent, words } from './format.js';
import type { ScalpMaps } from './scalpMap.js';
import { spectrumSketch } from './sketches.js';

const EVIDENCE_NAMES: Record<string, string> = {
  peakUv: 'Peak',
  burstUv: 'Loudest burst',
  crest: 'Peak over rest',
  slowShare: 'Under 7 Hz',
  alphaShare: '7–14 Hz',
  fastShare: 'Over 20 Hz',
  lineShare: 'In one line',
  mainsShare: 'Mains',
  beatShare: 'Heartbeat',
  eyeContrast: 'At the eyes',
  eogCorrelation: 'Like the EOG',
  ecgCorrelation: 'Like the ECG',
  motionCorrelation: 'Like the motion',
};

/** The measures that weigh most for each label. The others are behind a disclosure. */
const TELLING: Record<ComponentLabel, string[]> = {
  brain: ['alphaShare', 'peakUv'],
  blink: ['slowShare', 'peakUv'],
  'eye-movement': ['slowShare', 'peakUv'],
  muscle: ['fastShare', 'burstUv'],
  heart: ['beatShare', 'pulseRegularity'],
  mains: ['mainsShare', 'peakUv'],
  'channel-noise': ['spread', 'peakUv'],
  other: ['crest', 'peakUv'],
};

function evidenceRow([key, value]: [string, number]): [string, string] {
  const text = key.endsWith('Share')
    ? percent(Math.round(100 * value) / 100)
    : figure(Number(value?.toFixed(2)), key.endsWith('Uv') ? 'µV' : '');
  return [EVIDENCE_NAMES[key] ?? words(key), text];
}

const DIRECTIONS = [
  ['left', 'right'],
  ['back', 'front'],
  ['down', 'up'],
];

function dipoleText({ positionMm, residualVariance }: Dipole): string {
  const place = positionMm.map((mm, axis) => `${Math.round(Math.abs(mm))}\u00a0${DIRECTIONS[axis][Number(mm >= 0)]}`);
  return `Dipole (mm): ${place.join(', ')}. Residual variance ${percent(residualVariance)}.`;
}

/** These many cards are shown at first, and every notable one. */
export const FIRST_CARDS = 8;

export const isNotable = (component: ComponentDescription) =>
  isArtifact(component) || component.removed || component.override !== null;

/** Artifacts first. A user's choice does not count, so that a card stays under the finger that has pressed it. */
export function byInterest(a: ComponentDescription, b: ComponentDescription): number {
  return Number(isArtifact(b)) - Number(isArtifact(a)) || a.id - b.id;
}

/** Why an artifact stays in. `chosen` is `cleaning.remove`, where the page knows it. */
function whyKept(component: ComponentDescription, chosen?: readonly ComponentLabel[]): string {
  if (component.removed || !isArtifact(component)) return '';
  if (component.override === 'keep') return 'Kept by request';
  if (!chosen) return 'Too faint to remove, or not in cleaning.remove';
  return chosen.includes(component.label) ? 'Too faint to remove' : 'Not in cleaning.remove';
}

/** One component: its label, map, spectrum and evidence. */
export class ComponentCard {
  readonly element: HTMLElement;
  private readonly title = html('h3');
  private readonly fate = html('span', { class: 'fate' });
  private readonly confidence = html('span', { class: 'hint', title: 'Confidence in the label' });
  private readonly strongest = html('span', { class: 'hint' });
  private readonly reason = html('p', { class: 'hint' });
  private readonly dipole = html('p', { class: 'hint', title: 'From the centre of a spherical head' });
  private readonly map = html('div');
  private readonly spectrum = html('div');
  private readonly telling = html('summary', { title: 'All the evidence' });
  private readonly evidence = html('div');

  constructor(
    footer?: HTMLElement,
    private readonly chosenLabels?: readonly ComponentLabel[],
  ) {
    this.element = html(
      'article',
      { class: 'card' },
      html('header', {}, this.title, this.confidence),
      html('header', {}, this.fate, this.strongest),
      this.reason,
      html('div', { class: 'pictures' }, this.map, this.spectrum),
      this.dipole,
      html('details', {}, this.telling, this.evidence),
      footer,
    );
  }

  show(component: ComponentDescription, weights: readonly number[], maps: ScalpMaps): void {
    const { id, label, confidence, removed, evidence, dipole } = component;
    const { element, strongest } = maps.draw(weights);
    this.element.classList.toggle('removed', removed);
    this.element.setAttribute('aria-label', `Component ${id}`);
    fill(this.title, html('span', {}, `${id} `), words(label));
    setText(this.fate, removed ? '× Removed' : '✓ Kept');
    setText(this.confidence, `confidence ${percent(confidence)}`);
    setText(this.reason, whyKept(component, this.chosenLabels));
    this.reason.hidden = !this.reason.textContent;
    setText(this.strongest, `most at ${strongest}`);
    fill(this.map, element);
    setText(this.dipole, dipole ? dipoleText(dipole) : '');
    this.dipole.hidden = !dipole;
    const isTelling = ([key]: [string, number]) => TELLING[label]?.includes(key);
    const entries = Object.entries(evidence);
    fill(this.telling, facts(entries.filter(isTelling).map(evidenceRow)));
    fill(this.evidence, facts(entries.filter((entry) => !isTelling(entry)).map(evidenceRow)));
  }

  showSpectrum(density: Density | undefined): void {
    fill(this.spectrum, spectrumSketch(density));
  }
}
