/** Streams a text file as lines of bytes, whatever its encoding and line ends. */
import { open } from 'node:fs/promises';

const MAX_LINE_BYTES = 2 ** 17;
const READ_BYTES = 2 ** 18;

const [NUL, TAB, LF, CR, SPACE, QUOTE, COMMA, SEMICOLON, ERASED] = [0, 9, 10, 13, 32, 34, 44, 59, 255];
const UTF8_MARK = Buffer.from('\ufeff');

export interface TextLine {
  bytes: Buffer;
  start: number;
  end: number;
  /** From 1, as an editor counts. */
  number: number;
  /** False where the file stops in the line. */
  terminated: boolean;
}

/** Only at the start of a cell does a quote open, so that a stray inch sign swallows nothing. */
function opensQuote(bytes: Buffer, start: number, at: number): boolean {
  let before = at - 1;
  while (before >= start && bytes[before] === SPACE) before--;
  return before < start || bytes[before] === COMMA || bytes[before] === SEMICOLON || bytes[before] === TAB;
}

/** A cursor that stands on one line at a time. Blank lines and unwritten space (bytes 0 and 255) are passed over. */
class LineCursor implements TextLine {
  bytes: Buffer = Buffer.alloc(0);
  start = 0;
  end = 0;
  number = 0;
  terminated = true;
  /** How much of the file has been read. */
  fileBytes = 0;

  private position = 0;
  private breaks = 0;
  private final = false;

  feed(more: Uint8Array, final: boolean): void {
    this.bytes = Buffer.concat([this.bytes.subarray(this.position), more]);
    this.position = 0;
    this.final = final;
  }

  /** Moves to the next line; false when more of the file is needed first. */
  next(): boolean {
    const { bytes } = this;
    while (this.position < bytes.length) {
      const start = this.position;
      const [end, quotedBreaks] = this.findEnd(start);
      if (end - start > MAX_LINE_BYTES) {
        throw new Error(`line ${this.breaks + 1} is over ${MAX_LINE_BYTES} bytes long; a row must hold one sample`);
      }
      // A CR may be the first half of a CRLF.
      if (end >= bytes.length - 1 && !this.final) return false;
      this.number = this.breaks + 1;
      this.terminated = bytes[end] === LF || bytes[end] === CR;
      this.breaks += quotedBreaks + Number(this.terminated);
      this.position = end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1);
      while (bytes[this.position] === NUL || bytes[this.position] === ERASED) this.position++;
      this.start = start;
      this.end = end;
      for (let i = start; i < end; i++) if (bytes[i] !== SPACE) return true;
    }
    return false;
  }

  private findEnd(start: number): [end: number, quotedBreaks: number] {
    const { bytes } = this;
    let [quoted, closedAt, quotedBreaks] = [false, -2, 0];
    for (let i = start; i < bytes.length; i++) {
      const byte = bytes[i];
      if (byte > QUOTE && byte !== ERASED) continue;
      if (byte === QUOTE) {
        if (quoted) closedAt = i;
        quoted = !quoted && (closedAt === i - 1 || opensQuote(bytes, start, i));
      } else if (byte === NUL || byte === ERASED || (!quoted && (byte === LF || byte === CR))) return [i, quotedBreaks];
      else if (byte === LF) quotedBreaks++;
    }
    return [bytes.length, quotedBreaks];
  }
}

/** With a byte-order mark, or else by the zero half of its first two characters. */
function utf16Of([a, b, c, d]: Buffer): string | undefined {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf-16le';
  return (a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0) ? 'utf-16be' : undefined;
}

/** Yields the same cursor after each read. The caller takes lines from it until `next` says false. */
export async function* readLines(path: string, readBytes = READ_BYTES): AsyncIterable<LineCursor> {
  const file = await open(path);
  try {
    const { buffer: mark } = await file.read(Buffer.alloc(4), 0, 4, 0);
    const encoding = utf16Of(mark);
    const decoder = encoding ? new TextDecoder(encoding) : undefined;
    const buffer = Buffer.alloc(readBytes);
    const lines = new LineCursor();
    lines.fileBytes = mark.subarray(0, UTF8_MARK.length).equals(UTF8_MARK) ? UTF8_MARK.length : 0;
    for (let final = false; !final; ) {
      const { bytesRead } = await file.read(buffer, 0, readBytes, lines.fileBytes);
      const bytes = buffer.subarray(0, bytesRead);
      final = bytesRead === 0;
      lines.fileBytes += bytesRead;
      lines.feed(decoder ? Buffer.from(decoder.decode(bytes, { stream: !final })) : bytes, final);
      yield lines;
    }
  } finally {
    await file.close();
  }
}

/** The first lines of a file, up to either limit. */
export async function readHead(path: string, maxLines: number, maxBytes: number): Promise<TextLine[]> {
  const head: TextLine[] = [];
  for await (const lines of readLines(path)) {
    while (head.length < maxLines && lines.next()) head.push({ ...lines });
    if (head.length === maxLines || lines.fileBytes >= maxBytes) break;
  }
  return head;
}
