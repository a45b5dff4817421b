/** The names that users choose from, kept apart so that listing them loads no algorithm. */

export const ALGORITHM_NAMES = ['ogextinf', 'ogextinf-plain'] as const;
export type AlgorithmName = (typeof ALGORITHM_NAMES)[number];

/** How a source is found to be sub- or super-Gaussian: by Ille's equation 3, or by the sign of its excess kurtosis. */
export const SWITCHING_RULES = ['stability', 'kurtosis'] as const;
export type SwitchingRule = (typeof SWITCHING_RULES)[number];
