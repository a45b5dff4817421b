/** Fields of up to 24 bits that are packed with no regard for the bounds of bytes. */

/** Field `n` of those that start at byte `at`, high bit first. */
export function fieldHighFirst(bytes: Uint8Array, at: number, n: number, bits: number): number {
  const end = (n + 1) * bits;
  let word = 0;
  for (let i = (n * bits) >> 3; i <= (end - 1) >> 3; i++) word = (word << 8) | bytes[at + i];
  return (word >>> (-end & 7)) & ((1 << bits) - 1);
}

/** The same, low bit first. */
export function fieldLowFirst(bytes: Uint8Array, at: number, n: number, bits: number): number {
  const start = n * bits;
  let word = 0;
  for (let i = (start + bits - 1) >> 3; i >= start >> 3; i--) word = (word << 8) | bytes[at + i];
  return (word >>> (start & 7)) & ((1 << bits) - 1);
}

/** For emulators. The fields must fill whole bytes. */
export function packFields(fields: readonly number[], bits: number, order: 'high-first' | 'low-first'): Buffer {
  const ordered = order === 'high-first' ? fields : [...fields].reverse();
  const whole = ordered.reduce((sum, field) => (sum << BigInt(bits)) | BigInt.asUintN(bits, BigInt(field)), 0n);
  const bytes = Buffer.from(whole.toString(16).padStart((fields.length * bits) / 4, '0'), 'hex');
  return order === 'high-first' ? bytes : bytes.reverse();
}
