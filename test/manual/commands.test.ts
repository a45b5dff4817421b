/** Types the commands of the README and the tutorial as they are printed, in order, on a host with no network. */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, type TestContext, test } from 'vitest';
import { IsolatedHost, UNSHARE } from '../../scripts/isolatedHost.js';
import { scratchFolder } from '../support/cli.js';
import { launch, until } from '../support/live.js';
import { need, needProgram, needPython, PYTHON, ROOT } from '../support/requirements.js';

/** A new user with a home folder and an npm prefix of their own, who begins in the clone. */
async function readerOf(context: TestContext, page: string) {
  for (const program of ['ip', 'nsenter', 'socat', 'npm']) needProgram(context, program);
  need(context, spawnSync(UNSHARE[0], [...UNSHARE.slice(1), 'true']).status === 0, 'network namespaces');
  const host = await IsolatedHost.create();
  onTestFinished(() => host.close());

  const text = readFileSync(join(ROOT, page), 'utf8');
  const blocks = (kind: string) => [...text.matchAll(new RegExp(`\`{3}${kind}\n(.*?)\n\`{3}`, 'gs'))].map((b) => b[1]);
  const left = blocks('sh').flatMap((block) => block.split('\n'));
  const home = scratchFolder();
  const [bin, dongle] = [join(home, 'bin'), join(home, 'ttyUSB0')];
  mkdirSync(bin);
  if (existsSync(PYTHON)) symlinkSync(PYTHON, join(bin, 'python3'));
  const env = {
    PATH: bin + delimiter + process.env.PATH,
    HOME: home,
    npm_config_prefix: home,
    npm_config_audit: 'false',
  };
  let folder = ROOT;

  /** As in a terminal, the command has a process group, and Ctrl-C reaches all of it. */
  function shell(line: string) {
    const job = launch(['sh', '-c', line], { cwd: folder, env, detached: true }, host.prefix);
    let hasEnded = false;
    job.status.then(() => (hasEnded = true));
    const signal = (name: NodeJS.Signals) => {
      if (!hasEnded) process.kill(-job.child.pid, name);
      return job.status;
    };
    onTestFinished(() => signal('SIGKILL'));
    const printed = () => job.output.stdout + job.output.stderr;
    async function says(words: string) {
      await until(() => printed().includes(words) || hasEnded, 100_000);
      expect(printed()).toContain(words);
    }
    return { status: job.status, printed, says, interrupt: () => signal('SIGINT') };
  }

  /** The page's next command. The only change to it is the dongle's path, since a test cannot write to /dev. */
  function next(beginning: string): string {
    const line = left.shift();
    expect(line?.slice(0, beginning.length)).toBe(beginning);
    return line.replace('/dev/ttyUSB0', dongle);
  }

  async function finish(line: string): Promise<string> {
    const job = shell(line);
    expect(await job.status, `${line}\n${job.printed()}`).toBe(0);
    return job.printed();
  }

  return {
    blocks,
    left,
    next,
    finish,
    path: (name: string) => join(folder, name),
    run: (beginning: string) => finish(next(beginning)),
    start: (beginning: string) => shell(`exec ${next(beginning)}`),
    async changeFolder() {
      folder = (await finish(`${next('mkdir')} && pwd`)).trim();
    },
    titleAt: (url: string) =>
      finish(`node -e "fetch('${url}').then((r) => r.text()).then((t) => console.log(/<title>(.*?)</.exec(t)[1]))"`),
    async plugInCyton() {
      await shell(`exec socat -d -d pty,raw,echo=0,link=${dongle} pty,raw,echo=0,link=${dongle}-board`).says('loop');
      await shell(`exec eegate emulate cyton --port ${dongle}-board`).says(`${dongle}-board`);
    },
  };
}

test("the README's commands work as they are printed", { timeout: 300_000 }, async (context) => {
  const reader = await readerOf(context, 'README.md');
  const demo = reader.start('npm start');
  await demo.says('streaming');
  expect(await reader.titleAt(/http:\/\/127\S+\//.exec(demo.printed())[0])).toContain('eegate');
  await demo.interrupt();
  reader.next('npm test'); // It is what runs this test.
  await reader.run('npm link');

  await reader.changeFolder();
  await reader.run('eegate demo');
  expect(await reader.run('eegate clean')).toMatch(/wrote cleaned.edf.*wrote report.html/s);
  expect(await reader.run('eegate --help')).toContain('Commands:');

  await reader.plugInCyton();
  expect(await reader.run('eegate doctor')).toMatch(/Fp1.*No problems found/s);
  await reader.run('eegate init');
  const gateway = reader.start('eegate run');
  await gateway.says('streaming: the Cyton');
  expect(await reader.titleAt('http://127.0.0.1:8080/')).toContain('eegate');
  await reader.start('eegate watch').says('8 channels at 250 Hz');
  expect(await gateway.interrupt()).toBe(0);
  expect(reader.left).toEqual([]);
});

test("the tutorial's commands lead to a cleaned recording in MNE", { timeout: 300_000 }, async (context) => {
  needPython(context, 'mne', 'matplotlib');
  const reader = await readerOf(context, 'docs/tutorial.md');
  await reader.run('npm run build');
  await reader.run('npm link');
  await reader.changeFolder();

  await reader.start('eegate emulate').says('tcp://127.0.0.1:4000');
  await reader.run('eegate init');
  // The other way, with a Cyton, goes on as in the README.
  await reader.run('eegate ports');
  await reader.finish(`mkdir other && cd other && ${reader.next('eegate init')} && eegate check`);

  expect(await reader.run('eegate doctor')).toMatch(/Fp1.*No problems found/s);
  const gateway = reader.start('eegate run');
  await gateway.says('streaming: the Cyton');
  // The script looks at the last 12 s, and by then the blinks must have been learnt.
  const recording = sleep(30_000);
  expect(await reader.titleAt('http://127.0.0.1:8080/')).toContain('eegate');
  expect(await reader.run('eegate watch')).toContain('Fp1 Fp2 C3 C4 P7 P8 O1 O2');
  await recording;
  expect(await gateway.interrupt()).toBe(0);

  expect(await reader.run('eegate info')).toMatch(/Rate +250 Hz/);
  expect(await reader.run('eegate clean')).toContain('wrote report.html');
  writeFileSync(reader.path('compare.py'), reader.blocks('python')[0]);
  const printed = await reader.run('python3 compare.py');
  const [rawUv, cleanUv] = [...printed.matchAll(/has ([\d.]+)/g)].map((found) => Number(found[1]));
  expect(cleanUv, printed).toBeLessThan(0.7 * rawUv);
  expect(existsSync(reader.path('blinks.png'))).toBe(true);
  expect(reader.left).toEqual([]);
});
