/** A handshake's questions to a Bluetooth Low Energy device. */
import type { Dialogue } from '../amplifier.js';
import { BluetoothRecordReader, LIST, READ, record } from './records.js';

const LIST_SECONDS = 1;
const READ_SECONDS = 6;

/** Sends `command`, and resolves to the first thing that `hear` makes of a record that comes back in time. */
export async function awaitRecord<T>(
  dialogue: Dialogue,
  command: Uint8Array,
  hear: (kind: number, characteristic: number, value: Buffer) => T | undefined,
  seconds: number,
): Promise<T | undefined> {
  let answer: T | undefined;
  const reader = new BluetoothRecordReader((kind, characteristic, bytes, length) => {
    answer ??= hear(kind, characteristic, Buffer.from(bytes.subarray(0, length)));
  });
  const isAnswered = (bytes: Uint8Array) => {
    reader.push(bytes);
    return answer !== undefined;
  };
  await dialogue.exchange(command, isAnswered, seconds);
  return answer;
}

/** The positions, in the profile, of the characteristics that the device has. */
export async function listCharacteristics(dialogue: Dialogue): Promise<number[]> {
  const hear = (kind: number, _: number, value: Buffer) => (kind === LIST ? [...value] : undefined);
  const present = await awaitRecord(dialogue, record(LIST), hear, LIST_SECONDS);
  if (present) return present;
  // The Bluetooth link always answers.
  throw new Error(
    `no answer on ${dialogue.portName}: check that the emulator there is switched on. For a real device, ` +
      'give its Bluetooth name or address as the port; serial dongles such as the BLED112 are not supported',
  );
}

/** Empty if the device refuses. */
export async function readText(dialogue: Dialogue, characteristic: number): Promise<string> {
  const hear = (kind: number, _: number, value: Buffer) => (kind === READ ? value.toString('latin1') : undefined);
  return (await awaitRecord(dialogue, record(READ, characteristic), hear, READ_SECONDS)) ?? '';
}
