import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createSource } from '../../../drivers/registry.js';
import { Capture, frames, range } from '../support.js';

test('the driver streams over TCP, reconnects, and says when the bridge is gone', async () => {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(socket);
    socket.on('error', () => {});
    socket.on('data', (bytes) => {
      if (bytes.includes('v')) socket.write('OpenBCI V3$$$');
      if (bytes.includes('b')) socket.write(frames(0, 50));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const source = createSource({ driver: 'cyton', port: `tcp://127.0.0.1:${(server.address() as AddressInfo).port}` });
  onTestFinished(() => source.stop());
  const capture = new Capture(12);
  source.start(capture);

  await vi.waitUntil(() => capture.samples.length >= 50, 30_000);
  sockets[0].destroy();
  await vi.waitUntil(() => capture.samples.length >= 100, 30_000);
  expect(capture.firstValues).toEqual([...range(0, 50), ...range(0, 50)]);
  expect(capture.gaps).toEqual([{ lost: expect.any(Number), estimate: true }]);

  server.close();
  sockets[1].destroy();
  await vi.waitUntil(() => capture.latest.detail.includes('ECONNREFUSED'), 30_000);
  expect(capture.latest.state).toBe('disconnected');
});
