/** The file of `eegate doctor --report`: what someone else needs to see a fault, and to play it again. */
import { arch, release, type } from 'node:os';
import * as z from 'zod';
import type { Traffic, Transfer } from '../../drivers/links/traffic.js';
import type { Settings } from '../config/schema/schema.js';
import { replaceFile } from '../files/pendingFile.js';
import { brokerAddress } from '../mqtt/external/address.js';
import { UsageError } from '../util/errors.js';
import { readSmallText } from '../util/smallFile.js';
import { VERSION } from '../util/version.js';
import type { Finding } from './finding.js';

const FORMAT = 'eegate-doctor-report-1';
const MAX_BYTES = 128 * 2 ** 20;
const MAX_SECONDS = 3600;
const SECRET_KEY = /password|username|secret|token/i;

const transfer = z
  .tuple([
    z.number().min(0).max(MAX_SECONDS),
    z.enum(['host', 'device']),
    z.hex().refine(({ length }) => length % 2 === 0),
  ])
  .transform(([seconds, from, hex]): Transfer => ({ seconds, from, bytes: Buffer.from(hex, 'hex') }));

const schema = z.object({
  format: z.literal(FORMAT),
  streams: z.record(z.string(), z.object({ driver: z.string(), connections: z.array(z.array(transfer)) })),
});

/** What one run of the doctor has seen. A string among the findings names the stream of those that follow. */
export interface Examination {
  findings: (Finding | string)[];
  traffic: Map<string, Traffic>;
}

function withoutSecrets(settings: Settings): unknown {
  const { url } = settings.mqtt;
  const shown = { ...settings, mqtt: { ...settings.mqtt, url: url && brokerAddress(url).url } };
  return JSON.parse(JSON.stringify(shown, (key, value) => (SECRET_KEY.test(key) && value ? '(left out)' : value)));
}

/** Only its owner may read it, since it holds EEG. */
export async function writeReport(path: string, settings: Settings, { findings, traffic }: Examination): Promise<void> {
  const row = ({ seconds, from, bytes }: Transfer) => [
    Number(seconds.toFixed(4)),
    from,
    Buffer.from(bytes).toString('hex'),
  ];
  const streams = [...traffic].map(([name, { connections }]) => [
    name,
    { driver: settings.streams[name].driver, connections: connections.map((transfers) => transfers.map(row)) },
  ]);
  const report = {
    format: FORMAT,
    versions: { eegate: VERSION, node: process.version, system: `${type()} ${release()} ${arch()}` },
    findings,
    settings: withoutSecrets(settings),
    streams: Object.fromEntries(streams),
  };
  // One line for each transfer.
  const text = JSON.stringify(report, null, 1).replace(/\[\n +([\d.]+),\n +("\w+"),\n +("\w*")\n +\]/g, '[$1, $2, $3]');
  await replaceFile(path, `${text}\n`, 0o600);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The first connection in which a device of this driver sent anything. */
export function readConnection(path: string, driver: string, stream?: string): Transfer[] {
  const { data, error } = schema.safeParse(parseJson(readSmallText(path, path, MAX_BYTES)));
  if (!data) {
    const where = error.issues[0].path.join('.');
    const problem = where.startsWith('streams')
      ? `is damaged at ${where}`
      : 'is not a whole report of "eegate doctor --report"';
    throw new UsageError(`${path} ${problem}`);
  }
  const streams = Object.entries(data.streams);
  const fitting = streams.filter(([name, each]) => each.driver === driver && (stream ?? name) === name);
  if (fitting.length !== 1) {
    const held = streams.map(([name, each]) => `${name} (${each.driver})`).join(', ') || 'no amplifier';
    throw new UsageError(`${path} holds ${held}: give the driver of one, and --stream if several have it`);
  }
  const connection = fitting[0][1].connections.find((transfers) => transfers.some(({ from }) => from === 'device'));
  if (!connection) throw new UsageError(`${path}: the device of the stream ${fitting[0][0]} sent nothing`);
  return connection;
}
