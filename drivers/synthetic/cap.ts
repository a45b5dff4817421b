import { numberedLabels } from '../channels.js';

/** Each line makes a usual cap of those before it: 8, 16, 32 and 64 sites. */
const SITES = `
  Fp1 Fp2 C3 C4 P7 P8 O1 O2
  F7 F8 F3 F4 T7 T8 P3 P4
  Fz Cz Pz Oz AF3 AF4 FC1 FC2 FC5 FC6 CP1 CP2 CP5 CP6 PO3 PO4
  Fpz AFz FCz CPz POz Iz AF7 AF8 F1 F2 F5 F6 FT7 FT8 FC3 FC4 C1 C2 C5 C6 T9 T10 TP7 TP8 CP3 CP4 P1 P2 P5 P6 PO7 PO8`
  .trim()
  .split(/\s+/);

/** The labels of a cap with so many electrodes. Past the 64th they are numbered. */
export function capLabels(channels: number): string[] {
  return numberedLabels(channels).map((numbered, i) => SITES[i] ?? numbered);
}
