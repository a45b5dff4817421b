/** A head of three concentric spheres: brain, skull and scalp (Ary, Klein and Fender, 1981). The scalp's radius is 1. */
import { fromRows, type Matrix } from '../../runtime/linalg/matrix.js';
import { dot } from '../../runtime/linalg/vectors.js';
import { type Position, positionOf } from '../../runtime/types/montage.js';
import type { Random } from '../../runtime/util/random.js';

const BRAIN_RADIUS = 0.87;
const SKULL_RADIUS = 0.92;
/** As a share of the conductivity of brain and scalp. */
const SKULL_CONDUCTIVITY = 1 / 80;
const TERMS = 80;

export interface Dipole {
  place: Position;
  moment: Position;
}

export const scaled = ([x, y, z]: Position, factor: number): Position => [factor * x, factor * y, factor * z];
const unit = (vector: Position) => scaled(vector, 1 / Math.hypot(...vector));

/** What the skull leaves of the nth term of a uniform sphere's potential. */
function damping(n: number): number {
  const k = SKULL_CONDUCTIVITY;
  const [inner, outer] = [BRAIN_RADIUS, SKULL_RADIUS].map((radius) => radius ** (2 * n + 1));
  const denominator =
    ((n + 1) * k + n) * ((n * k) / (n + 1) + 1 + (1 - k) * (inner - outer)) - (n * (1 - k) ** 2 * inner) / outer;
  return (k * (2 * n + 1) ** 2) / (denominator * (n + 1));
}

/** Up to a constant factor, as a series of Legendre polynomials P and their slopes. */
function potential(electrode: Position, { place, moment }: Dipole): number {
  const cosine = dot(electrode, unit(place));
  const radial = dot(moment, unit(place));
  const tangential = dot(moment, electrode) - cosine * radial;
  let [before, p, slope, sum] = [1, cosine, 1, 0];
  for (let n = 1; n <= TERMS; n++) {
    sum += ((2 * n + 1) / n) * Math.hypot(...place) ** (n - 1) * damping(n) * (n * radial * p + tangential * slope);
    [before, p, slope] = [p, ((2 * n + 1) * cosine * p - n * before) / (n + 1), (n + 1) * p + cosine * slope];
  }
  return sum;
}

/** Electrodes x dipoles. */
export function leadField(electrodes: Position[], dipoles: Dipole[]): Matrix {
  return fromRows(electrodes.map((electrode) => dipoles.map((dipole) => potential(electrode, dipole))));
}

/** The electrodes of a cap that has slipped towards the nose by an angle. */
export function cap(labels: string[], forwardDegrees = 0): Position[] {
  const [cos, sin] = [Math.cos, Math.sin].map((f) => f((forwardDegrees * Math.PI) / 180));
  return labels.map((label) => {
    const [x, y, z] = positionOf(label) as Position;
    return [x, cos * y + sin * z, cos * z - sin * y];
  });
}

const SCATTER_RAD = 0.05;

/** In the outer part of the brain and pointing anywhere. It lies near a site if one is given, else anywhere in the upper half. */
export function corticalDipole(random: Random, site?: Position): Dipole {
  const direction = () => unit([random.normal(), random.normal(), random.normal()]);
  const radius = random.uniform(0.7, 0.85);
  const [x, y, z] = site ? site.map((coordinate) => coordinate + SCATTER_RAD * random.normal()) : direction();
  return { place: scaled(unit([x, y, site ? z : Math.abs(z)]), radius), moment: direction() };
}
