/** Files that people are likely to try and that eegate does not read, and what to do with each. */
import { basename, parse } from 'node:path';
import { printable } from './wording.js';

interface Foreign {
  what: string;
  /** Of the first bytes, read as Latin-1. */
  start?: RegExp;
  /** Tried on a folder, and on a file that is not text. */
  name?: RegExp;
  /** The function of `mne.io` that reads it. */
  mne?: string;
  advice?: string;
}

const starting = (...signatures: string[]) =>
  new RegExp(`^(${signatures.map((text) => text.replace(/[[\]()+.]/g, '\\$&')).join('|')})`);

const FOREIGN: readonly Foreign[] = [
  { what: 'a FIF file', start: starting('\0\0\0d\0\0\0\x1f'), name: /\.fif(\.gz)?$/, mne: 'read_raw_fif' },
  { what: 'a Nihon Kohden file', start: /^(EEG-\d{4}[A-Z]|QI-403A|DAE-2100D) +V\d/, mne: 'read_raw_nihon' },
  { what: 'an ANT Neuro file', start: /^(RIFF.{4}|RF64.{8})CNT /s, mne: 'read_raw_ant' },
  { what: 'a Neuroscan file', start: starting('Version 3.0\0'), name: /\.cnt$/, mne: 'read_raw_cnt' },
  { what: 'a Persyst file', start: starting('[FileInfo]'), mne: 'read_raw_persyst' },
  { what: 'a Blackrock file', start: /^(NEURAL(CD|SG)|BRSMPGRP)/, mne: 'read_raw_nsx' },
  { what: 'a BCI2000 file', start: /^(BCI2000V|HeaderLen)=/, mne: 'read_raw_bci2k' },
  {
    what: 'a Curry file',
    start: /^.{0,3}[A-Z_]+ START\s/,
    name: /\.(cdt(\.dpa|\.cef)?|dap|rs3|cef)$/,
    mne: 'read_raw_curry',
  },
  { what: 'a Neuroelectrics NEDF file', start: /^(<\?xml[^>]*>\s*)?<nedf/, name: /\.nedf$/, mne: 'read_raw_nedf' },
  { what: 'an EGI recording', name: /\.(mff|raw|egi)\/?$/, mne: 'read_raw_egi' },
  { what: 'a Nexstim eXimia file', name: /\.nxe$/, mne: 'read_raw_eximia' },
  { what: 'a Micromed file', start: /^.{0,4}MICROMED/s, advice: 'export it as EDF' },
  { what: 'an OpenViBE stream', name: /\.ov$/, advice: 'write it as GDF or CSV in OpenViBE' },
  { what: 'an HDF5 file', start: starting('\x89HDF'), advice: 'export it as EDF or CSV' },
  { what: 'a NumPy array', start: starting('\x93NUMPY'), advice: 'save it as CSV with numpy.savetxt, a row a sample' },
  { what: 'compressed with gzip', start: starting('\x1f\x8b'), advice: 'unpack it first' },
  { what: 'a zip archive or a spreadsheet', start: starting('PK\x03\x04'), advice: 'unpack it, or save it as CSV' },
  { what: 'an Excel workbook', start: starting('\xd0\xcf\x11\xe0'), advice: 'save it as CSV' },
  { what: "a BrainVision file's markers", start: /Vision.{0,20} Marker File/, advice: 'give its .vhdr file' },
  { what: "a BrainVision file's samples, or of another format", name: /\.eeg$/, advice: 'give its .vhdr file' },
  { what: "an EEGLAB file's samples", name: /\.fdt$/, advice: 'give its .set file' },
];

function refusal(path: string, { what, mne, advice }: Foreign): Error {
  if (!mne) return new Error(`it is ${what}; ${advice}`);
  const [from, to] = [basename(path), `${parse(path).name}.edf`].map((name) => printable(JSON.stringify(name)));
  return new Error(`it is ${what}, which eegate does not read. MNE converts it: mne.io.${mne}(${from}).export(${to})`);
}

/** Throws for a file of a format that is not read. A table of text is read whatever its name. */
export function refuseForeign(path: string, signature: string): void {
  const isText = signature !== '' && !/[^\P{Cc}\s\x80-\x9f]/u.test(signature.replace(/(.)\0/gs, '$1'));
  const byName = FOREIGN.find(({ name }) => !isText && name?.test(path.toLowerCase()));
  const byStart = FOREIGN.find(({ start }) => start?.test(signature));
  const found = byStart?.mne ? byStart : (byName ?? byStart);
  if (found) throw refusal(path, found);
}
