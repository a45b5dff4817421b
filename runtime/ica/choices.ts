/** The names that users choose from and their limits, kept apart so that checking settings loads no algorithm. */

export const ALGORITHM_NAMES = [
  'ogextinf',
  'ogextinf-plain',
  'orica',
  'infomax',
  'extended-infomax',
  'fastica',
  'fastica-deflation',
  'picard',
  'picard-o',
  'jade',
  'sobi',
  'com2',
  'icar',
] as const;
export type AlgorithmName = (typeof ALGORITHM_NAMES)[number];

/** How a source is found to be sub- or super-Gaussian: by Ille's equation 3, or by the sign of its excess kurtosis. */
export const SWITCHING_RULES = ['stability', 'kurtosis'] as const;
export type SwitchingRule = (typeof SWITCHING_RULES)[number];

/** These hold every fourth-order cumulant. ICAR also needs the eigenvectors of that matrix. */
const MOST_COMPONENTS: Partial<Record<AlgorithmName, number>> = { jade: 40, icar: 32 };

/** Why the algorithm cannot separate that many components, or undefined if it can. */
export function sizeRefusal(algorithm: AlgorithmName, components: number): string | undefined {
  const most = MOST_COMPONENTS[algorithm];
  if (most === undefined || components <= most) return undefined;
  return `${algorithm} separates at most ${most} components, not ${components}, as its table of cumulants grows with the fourth power of their number`;
}
