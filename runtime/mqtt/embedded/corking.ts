import type { Writable } from 'node:stream';

/** aedes writes each message in a callback of its own. Holding the socket until after the last makes one system call of them. */
export class Corking {
  private readonly held = new Set<Writable>();

  /** Call when a message for this socket is handed to aedes. */
  hold(socket: Writable): void {
    if (this.held.has(socket)) return;
    // By the end of this turn, aedes has queued all of its callbacks.
    if (this.held.size === 0) process.nextTick(setImmediate, this.release);
    this.held.add(socket);
    socket.cork();
  }

  private readonly release = (): void => {
    for (const socket of this.held) socket.uncork();
    this.held.clear();
  };
}
