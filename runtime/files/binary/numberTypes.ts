/** The ways in which binary files store a number. */

export interface NumberType {
  bytes: number;
  read(view: DataView, at: number): number;
}

export const viewOf = ({ buffer, byteOffset, byteLength }: Uint8Array) => new DataView(buffer, byteOffset, byteLength);

function typesOf(little: boolean) {
  return {
    int8: { bytes: 1, read: (view, at) => view.getInt8(at) },
    uint8: { bytes: 1, read: (view, at) => view.getUint8(at) },
    int16: { bytes: 2, read: (view, at) => view.getInt16(at, little) },
    uint16: { bytes: 2, read: (view, at) => view.getUint16(at, little) },
    int32: { bytes: 4, read: (view, at) => view.getInt32(at, little) },
    uint32: { bytes: 4, read: (view, at) => view.getUint32(at, little) },
    int64: { bytes: 8, read: (view, at) => Number(view.getBigInt64(at, little)) },
    uint64: { bytes: 8, read: (view, at) => Number(view.getBigUint64(at, little)) },
    float32: { bytes: 4, read: (view, at) => view.getFloat32(at, little) },
    float64: { bytes: 8, read: (view, at) => view.getFloat64(at, little) },
  } satisfies Record<string, NumberType>;
}

export const LITTLE = typesOf(true);
export const BIG = typesOf(false);
export type NumberName = keyof typeof LITTLE;
