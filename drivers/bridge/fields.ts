/** Little-endian fields, one after another, for all but the samples. */

export class FieldWriter {
  private readonly bytes: number[] = [];

  u8(value: number): this {
    return this.unsigned(value, 1);
  }

  u16(value: number): this {
    return this.unsigned(value, 2);
  }

  u32(value: number): this {
    return this.unsigned(value, 4);
  }

  name<T extends string>(names: readonly T[], name: T): this {
    if (!names.includes(name)) throw new RangeError(`${name} is not one of ${names.join(', ')}`);
    return this.u8(names.indexOf(name));
  }

  payload(): Uint8Array {
    return Uint8Array.from(this.bytes);
  }

  /** Refuses what does not fit: wrapped, it could be another valid setting. */
  private unsigned(value: number, width: number): this {
    if (!Number.isInteger(value) || value < 0 || value >= 256 ** width) {
      throw new RangeError(`${value} is not a whole number from 0 to ${256 ** width - 1}`);
    }
    for (let i = 0; i < width; i++) this.bytes.push((value >>> (8 * i)) & 0xff);
    return this;
  }
}

/** Never throws. Read all the fields, then check `remaining` and `valid`. */
export class FieldReader {
  /** False once a field has held a value that it may not. */
  valid = true;
  private at = 0;

  constructor(
    private readonly view: DataView,
    private readonly length: number,
  ) {}

  /** Negative if the payload was too short. */
  get remaining(): number {
    return this.length - this.at;
  }

  u8(): number {
    return this.at++ < this.length ? this.view.getUint8(this.at - 1) : 0;
  }

  u16(): number {
    return this.u8() + this.u8() * 2 ** 8;
  }

  u32(): number {
    return this.u16() + this.u16() * 2 ** 16;
  }

  name<T>(names: readonly T[]): T {
    const code = this.u8();
    this.require(code < names.length);
    return names[code] ?? names[0];
  }

  /** Passes `value` through. */
  oneOf(allowed: readonly number[], value: number): number {
    this.require(allowed.includes(value));
    return value;
  }

  require(condition: boolean): void {
    this.valid &&= condition;
  }
}
