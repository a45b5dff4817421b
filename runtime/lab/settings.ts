import type { StreamInfo } from '../types/samples.js';

export const OUTLET_KINDS = ['clean', 'raw', 'components', 'features', 'markers'] as const;
export type OutletKind = (typeof OUTLET_KINDS)[number];

/** The part of the settings that LSL and OSC read. */
export interface LabSettings {
  gateway: { id: string };
  streams: Record<string, { markers?: string }>;
  lsl: { publish: readonly OutletKind[]; library?: string };
  osc: { target?: string };
  filters: { highPassHz: number; lowPassHz: number | null };
  reference: string | readonly string[];
}

export interface LabStream {
  name: string;
  driver: string;
  info: StreamInfo;
}
