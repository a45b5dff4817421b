import type { LinkListener, Port } from './link.js';

/** Two ports joined by a wire. As on a serial line, bytes sent while the far end is closed are lost. */
export function memoryPorts(name: string): [Port, Port] {
  const listeners: (LinkListener | undefined)[] = [undefined, undefined];
  const end = (near: number): Port => ({
    name,
    kind: 'memory',
    async open(listener) {
      if (listeners[near]) throw new Error(`${name} is in use`);
      listeners[near] = listener;
      return {
        async write(bytes) {
          const copy = Uint8Array.from(bytes);
          // A reply must never arrive inside the call that asked for it.
          await Promise.resolve();
          listeners[1 - near]?.data(copy);
        },
        async close() {
          if (listeners[near] === listener) listeners[near] = undefined;
        },
      };
    },
  });
  return [end(0), end(1)];
}
