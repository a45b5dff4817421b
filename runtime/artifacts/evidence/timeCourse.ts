import { MAINS_CANDIDATES_HZ } from '../../dsp/mainsDetector.js';
import { Spectrum } from '../../dsp/spectrum.js';
import { quantileInPlace } from '../../dsp/statistics.js';
import { peakIndex } from '../../linalg/vectors.js';
import { describePulse, type PulseEvidence } from './pulse.js';

/** What a component's activity says about its source. Shares are of the power in its loudest stretches. */
export interface CourseEvidence extends PulseEvidence {
  /** The largest magnitude that two separate events reach, at the strongest electrode. One alone may be anything. */
  peakUv: number;
  /** The root mean square in the second loudest stretch. */
  burstUv: number;
  /** `peakUv` over the standard deviation between events; 3 to 4 for Gaussian noise. */
  crest: number;
  slowShare: number;
  alphaShare: number;
  fastShare: number;
  /** Of the fast power, the share in its strongest 6 Hz: near 1 for a steady visual response, small for muscle. */
  lineShare: number;
  mainsShare: number;
}

/** Tuned: a spectrum is taken over so many of the loudest stretches, each about as long as a blink. */
const STRETCH_SECONDS = 0.5;
const LOUD_STRETCHES = 8;
/** Physiology: the edges of the bands. */
const SLOW_BELOW_HZ = 7;
const ALPHA_BELOW_HZ = 14;
const FAST_ABOVE_HZ = 20;
/** Numerical: a line's power lies within this of its frequency, in so short a stretch. */
const LINE_HZ = 3;
/** Numerical: the median magnitude of a Gaussian of unit variance. */
const GAUSSIAN_MEDIAN = 0.6745;
/** Cost: quantiles are as good from this many samples as from all. */
const QUANTILE_SAMPLES = 2000;

/** Measures time courses of one rate, reusing its buffers. */
export class CourseReader {
  private readonly spectrum: Spectrum;
  private readonly magnitudes = new Float32Array(2 * QUANTILE_SAMPLES);

  constructor(private readonly rateHz: number) {
    this.spectrum = new Spectrum(2 * Math.round((STRETCH_SECONDS * rateHz) / 2), rateHz);
  }

  /** `scaleUv` turns the course's unit into microvolts at the strongest electrode. */
  describe(course: Float32Array, scaleUv: number): CourseEvidence {
    const { spectrum } = this;
    const loudest = this.loudestStretches(course);
    spectrum.clear();
    for (const { start } of loudest) spectrum.add(course, start);
    const nyquistHz = this.rateHz / 2;
    const total = spectrum.power(0, nyquistHz) || 1;
    const fast = spectrum.power(FAST_ABOVE_HZ, nyquistHz);
    let line = 0;
    for (let hz = FAST_ABOVE_HZ; hz < nyquistHz; hz++) line = Math.max(line, spectrum.power(hz, hz + 2 * LINE_HZ));
    const peak = loudest.map((stretch) => stretch.peak).sort((a, b) => b - a)[1] ?? 0;
    return {
      peakUv: scaleUv * peak,
      burstUv: scaleUv * Math.sqrt(loudest[1]?.power ?? 0),
      crest: peak / (this.quietDeviation(course) || 1),
      slowShare: spectrum.power(0, SLOW_BELOW_HZ) / total,
      alphaShare: spectrum.power(SLOW_BELOW_HZ, ALPHA_BELOW_HZ) / total,
      fastShare: fast / total,
      lineShare: Math.min(1, line / (fast || 1)),
      mainsShare: Math.max(...MAINS_CANDIDATES_HZ.map((hz) => spectrum.power(hz - LINE_HZ, hz + LINE_HZ))) / total,
      ...describePulse(course, this.rateHz),
    };
  }

  private quietDeviation(course: Float32Array): number {
    const stride = Math.max(1, Math.floor(course.length / QUANTILE_SAMPLES));
    let count = 0;
    for (let t = 0; t < course.length; t += stride) this.magnitudes[count++] = Math.abs(course[t]);
    return quantileInPlace(this.magnitudes, 0.5, count) / GAUSSIAN_MEDIAN;
  }

  /** The loudest stretches, loudest first, at least two stretches apart so that one event is not counted twice. */
  private loudestStretches(course: Float32Array): { start: number; power: number; peak: number }[] {
    const hop = this.spectrum.segmentSamples / 2;
    const hops = Math.floor(course.length / hop);
    const energies = new Float64Array(hops);
    for (let h = 0; h < hops; h++) {
      let energy = 0;
      for (let t = h * hop; t < (h + 1) * hop; t++) energy += course[t] * course[t];
      energies[h] = energy;
    }
    const powers = energies.map((energy, h) => (h + 1 < hops ? (energy + energies[h + 1]) / (2 * hop) : 0));
    const stretches = [];
    while (stretches.length < LOUD_STRETCHES) {
      const h = peakIndex(powers);
      if (!(powers[h] > 0)) break;
      const stretch = course.subarray(h * hop, (h + 2) * hop);
      stretches.push({ start: h * hop, power: powers[h], peak: Math.abs(stretch[peakIndex(stretch)]) });
      powers.fill(0, Math.max(0, h - 3), h + 4);
    }
    return stretches;
  }
}
