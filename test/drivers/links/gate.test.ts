import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, type TestContext, test, vi } from 'vitest';
import { portNamed } from '../../../drivers/links/port.js';
import { serialPort } from '../../../drivers/links/serial.js';
import { createSource } from '../../../drivers/registry.js';
import { cytonOnPty, ptyPair } from '../../support/pty.js';
import { Capture, cyton, ramp, range } from '../support.js';

const until = (condition: () => unknown) => vi.waitUntil(condition, { timeout: 30_000, interval: 5 });

async function overPty(context: TestContext, hear: (bytes: Uint8Array) => void) {
  const { hostPath, devicePath, unplug } = await ptyPair(context);
  const device = await serialPort(devicePath, cyton.line).open({ data: hear, lost() {} });
  onTestFinished(() => device.close());
  return { name: hostPath, send: (text: string) => device.write(Buffer.from(text)), unplug };
}

async function overTcp(_: TestContext, hear: (bytes: Uint8Array) => void) {
  const server = createServer((socket) => socket.on('data', hear).on('error', () => {}));
  const accepted = once(server, 'connection').then(([socket]) => socket as Socket);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return {
    name: `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`,
    send: async (text: string) => (await accepted).write(text),
    unplug: async () => (await accepted).destroy(),
  };
}

describe.for([overPty, overTcp])('%o', (connect) => {
  /** The gate is shut after each read. */
  async function shutLink(context: TestContext) {
    const heard = { host: '', device: '', lost: '' };
    const far = await connect(context, (bytes) => Object.assign(heard, { device: heard.device + Buffer.from(bytes) }));
    const link = await portNamed(far.name, cyton.line).open({
      data(bytes) {
        heard.host += Buffer.from(bytes);
        link.gate?.shut();
      },
      lost: (reason) => Object.assign(heard, { lost: reason }),
    });
    onTestFinished(() => link.close());
    await link.write(Buffer.from('b'));
    await far.send('a');
    await until(() => heard.host === 'a');
    return { heard, far, link };
  }

  test('a shut gate keeps all that it says it holds, lets writes out, and does not spin', async (context) => {
    const { heard, far, link } = await shutLink(context);
    const backlog = 'x'.repeat(2 * Number(link.gate?.holdsBytes) - 1);
    await far.send(backlog);
    await link.write(Buffer.from('s'));
    await until(() => heard.device === 'bs');
    const before = performance.eventLoopUtilization();
    await sleep(300);
    expect(performance.eventLoopUtilization(before).idle).toBeGreaterThan(100);
    expect(heard.host).toBe('a');
    await until(() => {
      link.gate?.open();
      return heard.host.length > backlog.length;
    });
    expect(heard.host).toBe(`a${backlog}`);
  });

  test('a device that goes while the gate is shut is missed when it opens', async (context) => {
    const { heard, far, link } = await shutLink(context);
    await far.unplug();
    link.gate?.open();
    await until(() => heard.lost);
    expect(heard.lost).toMatch(/closed|failed/);
  });
});

test('a driver that rests between blocks hands on every sample, and comes back after an unplugging', async (context) => {
  const device = await cytonOnPty(context, ramp());
  const source = createSource({ driver: 'cyton', port: device.path });
  const capture = new Capture(source.info.channels.length);
  const samplesWanted = vi.fn(() => 8 - (capture.samples.length % 8));
  source.start({ ...capture, samplesWanted });
  onTestFinished(() => source.stop());
  await until(() => samplesWanted.mock.calls.length > 60);
  const { firstValues } = capture;
  expect(firstValues).toEqual(range(firstValues[0], firstValues[0] + firstValues.length));
  await device.unplug();
  await until(() => capture.latest.state === 'disconnected');
  await device.plug();
  await until(() => capture.gaps.length > 0);
  expect(source.counters()).toMatchObject({ disconnects: 1, gaps: 1 });
});
