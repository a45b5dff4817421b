/**
 * An SSVEP controller: prints a command when the wearer has looked at one flicker for a second.
 *
 *   eegate run --config configs/ssvep.yaml --driver cyton --port /dev/ttyUSB0
 *   npx tsx examples/controller.ts mqtt://127.0.0.1:1883 <gateway>
 */
import mqtt from 'mqtt';

const COMMANDS: Record<number, string> = { 13: 'left', 17: 'forward', 21: 'right' };
/** Messages come four times a second. */
const AGREEING = 4;
/** With no word from the gateway for this long, whatever is being driven must stop. */
const SILENCE_MS = 2000;

const [url = 'mqtt://127.0.0.1:1883', gateway = '+'] = process.argv.slice(2);
let recent: string[] = [];
let command = 'stop';

function obey(next: string): void {
  if (next !== command) console.log(next);
  command = next;
}

const watchdog = setTimeout(() => {
  recent = [];
  obey('stop');
}, SILENCE_MS);

// However this program ends, its last command does not stand.
process.on('exit', () => obey('stop'));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());

const client = await mqtt.connectAsync(url);
client.on('message', (_topic, payload) => {
  const message: { type: string; decision: number | null; flaws: string[] } = JSON.parse(payload.toString());
  if (message.type !== 'ssvep') return;
  watchdog.refresh();
  const isSure = message.decision !== null && message.flaws.length === 0;
  const wish = (isSure && COMMANDS[message.decision as number]) || 'stop';
  recent = [...recent, wish].slice(-AGREEING);
  obey(recent.filter((other) => other === wish).length === AGREEING ? wish : 'stop');
});
await client.subscribeAsync(`eegate/${gateway}/main/features`);
console.error('listening');
