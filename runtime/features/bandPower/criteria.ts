/** The ways to say how well each component fits a wish, from 0 to 1. */
import { hasEnoughSites, LEAST_SITES, standardPositionOf } from '../../dipoles/sites.js';
import { HEAD_RADIUS_MM } from '../../dipoles/sphere.js';
import { cosine, peakIndex } from '../../linalg/vectors.js';
import type { ModelMessage } from '../../types/messages.js';
import { chord, type Position, positionOf } from '../../types/montage.js';
import { UsageError } from '../../util/errors.js';
import { columnOf, type Range } from '../feature.js';
import type { Trace } from '../trace.js';
import { Welch } from '../welch.js';

export interface Candidates {
  model: ModelMessage;
  /** The components over a stretch, sample-major. */
  sources: Float32Array;
  first: number;
  samples: number;
}

export type Criterion = (candidates: Candidates, row: number) => number;

/** The width of the peak, and of the flanks beside the band that give the background. */
const PEAK_HZ = 2;
const FLANK_HZ = 3;
/** On the unit sphere. A source in the cortex falls to half at about the next 10-20 site. */
const SITE_WIDTH = 0.5;
/** With fewer channels, a map less its mean says little. */
const CENTRED_FROM_CHANNELS = 4;
/** From the centre of the head to the cortex under a site, halfway down its folds. */
const CORTEX_MM = 60;
/** A dipole's match is one half at this distance, or at the residual variance up to which a fit is commonly trusted. */
const HALF_MATCH = { distanceMm: 30, residualVariance: 0.15 };

/** The share of the band's strongest 2 Hz that stands above a power law drawn through the flanks. */
export function byPeak([lowHz, highHz]: Range, rateHz: number): Criterion {
  const welch = new Welch(Number.POSITIVE_INFINITY, rateHz);
  const below: Range = [Math.max(lowHz / 2, lowHz - FLANK_HZ), lowHz];
  const above: Range = [highHz, Math.min(rateHz / 2, highHz + FLANK_HZ)];
  const widthHz = Math.min(PEAK_HZ, highHz - lowHz);
  const logCentre = ([from, to]: Range) => Math.log((from + to) / 2);
  return ({ model: { components }, sources, samples }, row) => {
    const spectrum = welch.of(sources, samples, components.length, row);
    const density = ([from, to]: Range) => spectrum.power(from, to) / (to - from);
    let best = 0;
    for (let hz = lowHz; hz + widthHz <= highHz + 1e-9; hz += PEAK_HZ / 4) {
      const peak: Range = [hz, hz + widthHz];
      const along = (logCentre(peak) - logCentre(below)) / (logCentre(above) - logCentre(below));
      const background = density(below) ** (1 - along) * density(above) ** along;
      best = Math.max(best, 1 - background / density(peak) || 0);
    }
    return best;
  };
}

function centred(values: ArrayLike<number>): Float64Array {
  const copy = Float64Array.from(values);
  const mean = copy.reduce((sum, value) => sum + value, 0) / copy.length;
  return copy.map((value) => value - mean);
}

/** The weights of a source under a site, in the channels whose places are known. */
function templateAt(site: string, labels: readonly string[], key: string): Map<number, number> {
  const centre = positionOf(site);
  if (!centre) throw new UsageError(`${key}: "${site}" is no 10-20 or 10-10 site; give weights by channel instead`);
  const weights = new Map<number, number>();
  labels.map(positionOf).forEach((position, column) => {
    if (position) weights.set(column, Math.exp(-((chord(position, centre) / SITE_WIDTH) ** 2) / 2));
  });
  if (weights.size > 0) return weights;
  throw new UsageError(`${key}: no channel is named after a site; give weights by channel instead`);
}

/** The correlation of each scalp map with a template. Without their means, the recording's reference does not matter. */
export function byMap(map: string | Record<string, number>, labels: readonly string[], key: string): Criterion {
  const weights = typeof map === 'string' ? templateAt(map, labels, key) : new Map(labels.map((_, c) => [c, 0]));
  if (typeof map !== 'string') {
    for (const [label, weight] of Object.entries(map)) weights.set(columnOf(labels, label, key), weight);
  }
  const columns = [...weights.keys()];
  const isVaried = new Set(weights.values()).size > 1;
  const prepare = columns.length >= CENTRED_FROM_CHANNELS && isVaried ? centred : (values: number[]) => values;
  const template = prepare([...weights.values()]);
  return ({ model: { mixing } }, row) => {
    const own = prepare(columns.map((c) => mixing[c][row]));
    // On a dense cap a broad field correlates with any template, so the source must also be strong where that is.
    const strength = Math.abs(own[peakIndex(template)] / own[peakIndex(own)]) || 0;
    return Math.min(Math.abs(cosine(template, own)), strength);
  };
}

/** How near each dipole is to a place, or how well it explains its topography if that is less. */
export function byPlace(near: string | Position, labels: readonly string[], key: string): Criterion {
  const placeMm = typeof near === 'string' ? standardPositionOf(near)?.map((axis) => CORTEX_MM * axis) : near;
  if (!placeMm) throw new UsageError(`${key}: "${near}" is no 10-20 or 10-10 site; give a place in mm instead`);
  if (Math.hypot(...placeMm) > HEAD_RADIUS_MM) {
    throw new UsageError(`${key}: the place is outside the head, whose radius is ${HEAD_RADIUS_MM} mm`);
  }
  if (!hasEnoughSites(labels)) {
    throw new UsageError(`${key}: dipoles need ${LEAST_SITES} channels that are named after sites; use map instead`);
  }
  return ({ model: { components } }, row) => {
    const { dipole } = components[row];
    if (!dipole) return 0;
    const distanceMm = Math.hypot(...dipole.positionMm.map((mm, axis) => mm - placeMm[axis]));
    const worse = Math.max(distanceMm / HALF_MATCH.distanceMm, dipole.residualVariance / HALF_MATCH.residualVariance);
    return 0.5 ** (worse ** 2);
  };
}

/** The correlation of each component with another channel, such as a photodiode's or an EMG. */
export function byReference(trace: Trace, mostSamples: number): Criterion {
  trace.reserve(mostSamples);
  const [reference, series] = [new Float32Array(mostSamples), new Float32Array(mostSamples)];
  return ({ model: { components }, sources, first, samples }, row) => {
    const wanted = centred(trace.copy(first, samples, reference).subarray(0, samples));
    for (let t = 0; t < samples; t++) series[t] = sources[t * components.length + row];
    return Math.abs(cosine(wanted, series.subarray(0, samples)));
  };
}
