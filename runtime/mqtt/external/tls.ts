import { createPrivateKey, X509Certificate } from 'node:crypto';
import { UsageError } from '../../util/errors.js';
import { readSmallText } from '../../util/smallFile.js';

/** Holds a whole system's list of authorities. */
const MAX_PEM_BYTES = 2 ** 20;

export interface TlsFiles {
  caFile?: string;
  certFile?: string;
  keyFile?: string;
}

/** The contents of those files. */
export interface TlsOptions {
  ca?: string;
  cert?: string;
  key?: string;
}

function parsed<T>(key: string, expected: string, parse: () => T): T {
  try {
    return parse();
  } catch {
    throw new UsageError(`mqtt.${key}: does not hold ${expected}`);
  }
}

function read(files: TlsFiles, key: keyof TlsFiles): string | undefined {
  const path = files[key];
  return path === undefined ? undefined : readSmallText(`mqtt.${key}`, path, MAX_PEM_BYTES);
}

/** Checked at the start, since OpenSSL passes over a bad CA file in silence, and words the other faults for experts. */
export function readTlsFiles(files: TlsFiles): TlsOptions {
  const [ca, cert, key] = [read(files, 'caFile'), read(files, 'certFile'), read(files, 'keyFile')];
  if (ca !== undefined) parsed('caFile', 'a certificate in PEM form', () => new X509Certificate(ca));
  if (cert === undefined || key === undefined) return { ca };
  const certificate = parsed('certFile', 'a certificate in PEM form', () => new X509Certificate(cert));
  const privateKey = parsed('keyFile', 'a private key in PEM form with no passphrase', () => createPrivateKey(key));
  if (!certificate.checkPrivateKey(privateKey)) throw new UsageError('mqtt.keyFile: is not the key of mqtt.certFile');
  return { ca, cert, key };
}
