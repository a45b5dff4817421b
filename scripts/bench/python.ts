import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

function fairEnvironment(): NodeJS.ProcessEnv {
  // A forced OpenBLAS core type can slow numpy a lot.
  const { OPENBLAS_CORETYPE: _type, OPENBLAS_L2_SIZE: _size, ...inherited } = process.env;
  return {
    ...inherited,
    OPENBLAS_NUM_THREADS: '1',
    OMP_NUM_THREADS: '1',
    NUMEXPR_NUM_THREADS: '1',
    // So can malloc, by handing each large temporary back to the kernel.
    MALLOC_MMAP_THRESHOLD_: String(2 ** 25),
    MALLOC_TRIM_THRESHOLD_: String(2 ** 30),
  };
}

/** One interpreter running peers.py, which answers a JSON request a line. */
export class Python {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly replies: AsyncIterator<string>;
  private errors = '';

  constructor(readonly program: string) {
    this.child = spawn(program, [fileURLToPath(new URL('peers.py', import.meta.url))], { env: fairEnvironment() });
    this.replies = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
    const note = (text: unknown) => {
      this.errors += String(text);
    };
    this.child.stderr.on('data', note);
    this.child.on('error', note);
    // Its end shows as a missing reply.
    this.child.stdin.on('error', () => {});
  }

  async ask<T>(request: object): Promise<T> {
    this.child.stdin.write(`${JSON.stringify(request)}\n`);
    const reply = await this.replies.next();
    if (reply.done) throw new Error(`${this.program} stopped: ${this.errors.trim().split('\n').at(-1)}`);
    return JSON.parse(reply.value);
  }

  stop(): void {
    this.child.stdin.end();
  }
}
