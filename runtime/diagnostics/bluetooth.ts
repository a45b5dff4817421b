import { Bluez } from '../../drivers/bluetooth/bluez.js';
import { nameOf, pickAdapter } from '../../drivers/bluetooth/scan.js';
import { messageOf } from '../util/errors.js';
import type { Finding } from './finding.js';

/** The service and the adapter. Nothing is switched on, and nothing is scanned for. */
export async function checkBluetooth(wantedAdapter: string | undefined, signal: AbortSignal): Promise<Finding[]> {
  const findings: Finding[] = [];
  let bluez: Bluez | undefined;
  try {
    bluez = await Bluez.open(signal);
    findings.push({ verdict: 'ok', subject: 'bluetooth', text: 'the service answers this user' });
    const adapter = pickAdapter(bluez, wantedAdapter);
    const others = bluez.list('Adapter1').filter(({ path }) => path !== adapter.path);
    const also = others.length > 0 ? `; there is also ${others.map(nameOf).join(', ')}` : '';
    findings.push({ verdict: 'ok', subject: 'adapter', text: `${nameOf(adapter)} (${adapter.Address}) is on${also}` });
  } catch (error) {
    findings.push({ verdict: 'problem', subject: bluez ? 'adapter' : 'bluetooth', text: messageOf(error) });
  }
  bluez?.close();
  return findings;
}
