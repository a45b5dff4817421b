import * as z from 'zod';
import { brokerUrlProblem, isEncrypted, MQTT_PORT } from '../../mqtt/external/address.js';
import { isLoopback } from '../../util/loopback.js';
import { filePath, textThat } from './text.js';

function originProblem(text: string): string | undefined {
  const isOrigin = /^https?:/.test(text) && URL.canParse(text) && new URL(text).origin === text;
  return isOrigin
    ? undefined
    : 'must be an origin as a browser writes it, such as https://lab.example.org, with no path';
}

const keys = z.strictObject({
  url: textThat(brokerUrlProblem)
    .optional()
    .describe('The broker: `mqtt://`, `mqtts://`, `ws://` or `wss://`. Without it, eegate runs one of its own.'),
  username: z
    .string()
    .min(1)
    .max(1024)
    .optional()
    .describe('The user name for the broker. With the embedded broker, the one that clients must give.'),
  password: z
    .string()
    .min(1)
    .max(4096)
    .optional()
    .describe(
      'The password for the broker. With the embedded broker, the one that clients must give. Better kept in `EEGATE_MQTT_PASSWORD` or `mqtt.passwordFile`.',
    ),
  passwordFile: filePath.optional().describe('A file that holds the password.'),
  caFile: filePath.optional().describe("PEM certificates to trust for the broker, in place of Node's own list."),
  certFile: filePath.optional().describe("The gateway's PEM certificate, for a broker that asks for one."),
  keyFile: filePath.optional().describe('The PEM private key of `mqtt.certFile`, with no passphrase.'),
  embeddedHost: z
    .string()
    .max(253)
    .regex(/^[\w.:-]+$/, 'must be a name or an IP address')
    .default('127.0.0.1')
    .describe('The address that the embedded broker listens on. Any but loopback needs a password.'),
  embeddedPort: z
    .int()
    .min(0)
    .max(65_535)
    .default(MQTT_PORT)
    .describe('Port of the embedded broker. If it is taken, or 0, a free one is used and logged.'),
  embeddedWebSocketPort: z
    .int()
    .min(0)
    .max(65_535)
    .optional()
    .describe('Also take MQTT over WebSocket on this port, for web pages. If it is taken, or 0, a free one is used.'),
  embeddedAllowedOrigins: z
    .array(textThat(originProblem))
    .max(32)
    .default([])
    .describe('Further sites whose pages may use that port, such as `https://lab.example.org`.'),
});

export type MqttSettings = z.output<typeof keys>;

function* mistakes(settings: MqttSettings): Generator<[key: string, problem: string]> {
  const { url, password, passwordFile, certFile, keyFile, embeddedHost } = settings;
  for (const key of ['caFile', 'certFile'] as const) {
    // Whoever names a certificate believes that the connection is encrypted.
    if (settings[key] && !(url && isEncrypted(url))) yield [key, 'needs an mqtt.url with mqtts:// or wss://'];
  }
  if (url && settings.embeddedWebSocketPort !== undefined) {
    yield ['embeddedWebSocketPort', 'does nothing with mqtt.url; give that broker a WebSocket listener'];
  }
  if (certFile && !keyFile) yield ['keyFile', 'is missing; mqtt.certFile needs it'];
  if (keyFile && !certFile) yield ['certFile', 'is missing; mqtt.keyFile needs it'];
  if (!url && !isLoopback(embeddedHost) && !password && !passwordFile) {
    yield ['embeddedHost', 'is not a loopback address, so set EEGATE_MQTT_PASSWORD or mqtt.passwordFile'];
  }
}

export const mqtt = keys.superRefine((settings, context) => {
  for (const [key, message] of mistakes(settings)) context.addIssue({ code: 'custom', path: [key], message });
});
