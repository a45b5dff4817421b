/** A stream's own high-water mark, so that it still tells when it is full. */
const MOST_BYTES = 16 * 2 ** 10;

/** Joins what is written in one turn of the event loop, so that a block's messages cost one system call. */
export class WriteBatch {
  private parts: Uint8Array[] = [];
  private bytes = 0;

  constructor(private readonly write: (bytes: Buffer) => void) {}

  /** `part` must not change afterwards. */
  add(part: Uint8Array): void {
    if (this.parts.push(part) === 1) process.nextTick(this.flush);
    this.bytes += part.length;
    if (this.bytes >= MOST_BYTES) this.flush();
  }

  /** Call it before writing to the stream in any other way, to keep the order. */
  readonly flush = (): void => {
    const { parts, bytes } = this;
    if (parts.length === 0) return;
    this.parts = [];
    this.bytes = 0;
    this.write(Buffer.concat(parts, bytes));
  };
}
