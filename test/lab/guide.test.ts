import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LIBLSL } from '../../scripts/isolatedHost.js';
import { CLI } from '../support/cli.js';
import { until } from '../support/live.js';
import { needProgram, PYTHON, ROOT } from '../support/requirements.js';
import { labHost } from './support.js';

/** Follows the cues: the mu rhythm opposite the cued hand fades. After the experiment it imagines the right hand. */
const WEARER = `
import math, random, threading
cap = outlet("headset", ["C3", "Cz", "C4", "Pz"], 125)
hand, until = None, 0
def listen():
    global hand, until
    cues = inlet("name='eegate-g-main-markers'")
    say(looking=True)
    while True:
        values, stamp = cues.pull_sample(60)
        if values: hand, until = values[0], stamp + 1.2
def go_right():
    global hand, until
    hear()
    hand, until = "right", math.inf
for job in listen, go_right: threading.Thread(target=job, daemon=True).start()
# Whole numbers of hertz do not beat within a trial.
for t, stamp in paced(125 * 200, 125):
    quiet = {"left": 2, "right": 0}[hand] if stamp < until else None
    mu = [(3 if c == quiet else 15) * math.sin(2 * math.pi * (9 + c) * t / 125) for c in range(4)]
    cap.push_sample([value + random.gauss(0, 4) for value in mu], stamp)`;

test("the guide's commands lead from an experiment to decisions over OSC", async (context) => {
  const host = await labHost(context);
  const guide = readFileSync(join(ROOT, 'docs', 'experiment.md'), 'utf8');
  const blocks = (kind: string) =>
    [...guide.matchAll(new RegExp(`\`\`\`${kind}\n(.*?)\n\`\`\``, 'gs'))].map((found) => found[1]);
  const [record, experiment, train, run] = blocks('sh');
  // All that is added: the library's place, shorter trials, and an outlet by which the wearer sees the cues.
  const more = `\ngateway: {id: g}\nlsl: {library: ${LIBLSL}, publish: [markers]}\nfeatures: {training: {measure: power, seconds: [0.2, 1.2]}}\n`;
  writeFileSync(join(host.folder, 'eegate.yaml'), blocks('yaml')[0] + more);
  symlinkSync(join(ROOT, 'examples'), join(host.folder, 'examples'));
  const type = (line: string) =>
    host.start('sh', '-c', `exec ${line.replace(/^eegate/, `${process.execPath} ${CLI}`).replace(/^python3/, PYTHON)}`);

  const wearer = host.python(WEARER);
  const gateway = type(record);
  await until(() => gateway.output.stderr.includes('streaming: '));
  await wearer.said('looking');
  const cues = type(`${experiment} --trials 12 --seconds 1.2`);
  expect(await cues.status, cues.output.stderr).toBe(0);
  await until(() => gateway.output.stderr.includes('no more markers'));
  expect(await gateway.stop('SIGINT')).toBe(0);

  const training = type(train);
  expect(await training.status, training.output.stderr).toBe(0);
  expect(training.output.stdout).toMatch(/left: [56] of 6\s+right: [56] of 6/);

  const dump = host.start(needProgram(context, 'oscdump'), '-L', '9000');
  wearer.tell();
  type(run);
  await until(() => dump.output.stdout.match(/\/eegate\/main\/class sfi "right" (0\.[7-9]|1\.0)/g)?.length > 8);
}, 240_000);
