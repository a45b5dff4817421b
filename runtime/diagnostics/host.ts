import { once } from 'node:events';
import { createServer } from 'node:net';
import { loadBackend } from '../backend/index.js';
import type { Settings } from '../config/schema/schema.js';
import { brokerAddress } from '../mqtt/external/address.js';
import { subscribe } from '../mqtt/subscriber.js';
import { messageOf } from '../util/errors.js';
import type { Finding } from './finding.js';

const BROKER_WAIT_MS = 6000;

export async function checkBackend({ compute }: Settings): Promise<Finding> {
  const subject = 'backend';
  const advice = 'For the native kernels, install a C++ compiler, make and Python, and run "npm run build".';
  try {
    const { backend, reason } = await loadBackend(compute.backend);
    if (backend.name === 'native' || compute.backend !== 'auto') return { verdict: 'ok', subject, text: reason };
    return { verdict: 'note', subject, text: reason, advice };
  } catch (error) {
    return { verdict: 'problem', subject, text: messageOf(error), advice: `Set compute.backend to auto. ${advice}` };
  }
}

/** Subscribes, and publishes nothing: a gateway that is running must not be disturbed. */
export async function checkBroker({ mqtt, gateway }: Settings): Promise<Finding> {
  const { url, embeddedPort, ...credentials } = mqtt;
  if (url === undefined) return checkEmbeddedPort(embeddedPort);
  const address = brokerAddress(url, credentials);
  let unsubscribe = async () => {};
  const problem = await new Promise<string | undefined>((connection) => {
    unsubscribe = subscribe(address, { gateway: gateway.id }, { connection, message() {} });
    setTimeout(connection, BROKER_WAIT_MS, 'it does not answer').unref();
  });
  void unsubscribe();
  if (!problem) return { verdict: 'ok', subject: 'broker', text: `${address.url} accepts this gateway` };
  const advice = /authori[sz]ed|password|subscription/i.test(problem)
    ? "Check mqtt.username and mqtt.password, and the broker's access rules."
    : 'Check mqtt.url, that the broker is running, and that it listens for other hosts.';
  return { verdict: 'problem', subject: 'broker', text: `${address.url}: ${problem}`, advice };
}

async function checkEmbeddedPort(port: number): Promise<Finding> {
  const subject = 'broker';
  const server = createServer();
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
    await once(server.close(), 'close');
    return { verdict: 'ok', subject, text: `the embedded broker can use ${port ? `port ${port}` : 'a free port'}` };
  } catch {
    const advice = `If a broker is there, use it: --mqtt mqtt://127.0.0.1:${port}. Or set mqtt.embeddedPort.`;
    return {
      verdict: 'note',
      subject,
      text: `port ${port} is taken, so the embedded broker will pick another`,
      advice,
    };
  }
}
