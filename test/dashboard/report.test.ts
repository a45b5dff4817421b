import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { syntheticHead } from '../../drivers/synthetic/head.js';
import type { ReportData } from '../../runtime/dashboard/report/data.js';
import { createWriter } from '../../runtime/files/index.js';
import { eegate, scratchFolder } from '../support/cli.js';
import { sineFile } from '../support/live.js';
import { needRecording } from '../support/requirements.js';
import { TEN_TWENTY } from '../support/signals.js';
import { MARKUP, openPage } from './support.js';

const dataOf = (path: string): ReportData =>
  JSON.parse(/id="data">(.*?)<\/script>/.exec(readFileSync(path, 'utf8'))[1]);

/** 40 s of a synthetic head. Its last channel is flat from 20 s on, and a second is lost at 30 s. */
async function troubledFile(path: string): Promise<void> {
  const head = syntheticHead({ labels: ['Fp1', 'Fp2', 'C3', 'C4', 'O1', 'O2', MARKUP], seconds: 40 });
  const writer = await createWriter(path, head.info, { source: { path: '', annotated: true } });
  writer.annotate({ markers: [{ sample: 250, text: MARKUP }] });
  let sample = 0;
  for await (const chunk of head.chunks()) {
    if (sample >= 5000) for (let t = 0; t < chunk.samples; t++) chunk.values[7 * t + 6] = 5;
    writer.write({ ...chunk, lostBefore: sample === 7500 ? 250 : 0 });
    sample += chunk.samples;
  }
  await writer.finish();
}

test('the report is one page that shows the cleaning, changes no output, and keeps text as text', async (context) => {
  const folder = scratchFolder();
  const [input, plain, output, report] = ['<i>&.csv', 'plain.csv', 'out.csv', 'r.html'].map((name) =>
    join(folder, name),
  );
  await troubledFile(input);
  const flags = ['--rate', '250', '--eeg', MARKUP];
  expect(eegate('clean', input, plain, ...flags).status).toBe(0);
  expect(eegate('clean', input, output, ...flags, '--report', report).status).toBe(0);
  expect(readFileSync(output).equals(readFileSync(plain))).toBe(true);
  expect(readFileSync(report, 'utf8')).not.toContain(folder);

  const { page, panel, ink, overflows } = await openPage(context, pathToFileURL(report).href, {
    viewport: { width: 360, height: 740 },
  });
  await page.getByRole('heading', { name: '<i>&.csv' }).waitFor();
  expect(await panel('Summary').innerText()).toMatch(/41\ss.*Bad channels\n1 of 7.*Samples lost\n250/s);
  for (const text of ['Blink', `${MARKUP} bad`, 'Samples lost', 'Markers'])
    await panel('What was removed when').getByText(text).waitFor();
  await panel('Channels')
    .getByText(/^.Flat for (19|20)/)
    .waitFor();
  await panel('Components').getByRole('heading', { name: /Blink/ }).first().waitFor();
  await expect
    .poll(async () => Math.min(await ink('raw'), await ink('clean')), { timeout: 60_000 })
    .toBeGreaterThan(50);
  await page.locator('.track').click({ position: { x: 2, y: 5 } });
  await expect.poll(() => ink('marker'), { timeout: 60_000 }).toBeGreaterThan(50);
  expect([await page.locator('img, b').count(), await overflows()]).toEqual([0, false]);
});

test('with the cleaning off, before and after are the same signal', async (context) => {
  const folder = scratchFolder();
  const report = join(folder, 'r.html');
  const settings = ['cleaning.enabled=false', 'reference=average', 'filters.highPassHz=8'].flatMap((text) => [
    '--set',
    text,
  ]);
  eegate('clean', sineFile(600, folder), join(folder, 'out.csv'), '--rate', '250', '--report', report, ...settings);
  for (const { rmsBeforeUv, rmsAfterUv } of dataOf(report).channels) expect(rmsBeforeUv / rmsAfterUv).toBeCloseTo(1, 5);
  const { panel } = await openPage(context, pathToFileURL(report).href);
  await panel('Components').getByText('Cleaning is off').waitFor();
});

test('the clenches and blinks of a real recording are reported where they are', (context) => {
  const input = needRecording(context, 'eeg/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt');
  const folder = scratchFolder();
  expect(eegate('clean', input, join(folder, 'out.csv'), '--report', join(folder, 'r.html')).status).toBe(0);
  const { rows, binSeconds } = dataOf(join(folder, 'r.html'));
  const seconds = (label: string, from: number, to: number) =>
    rows
      .find(({ key }) => key === `removed:${label}`)
      .amounts.slice(from / binSeconds, to / binSeconds)
      .reduce((a, b) => a + b);
  expect(seconds('muscle', 8, 14)).toBeGreaterThan(2);
  expect(seconds('muscle', 30, 75)).toBeLessThan(2);
  expect(seconds('blink', 14, 18) + seconds('blink', 78, 82)).toBeGreaterThan(1);
});

test('a report never replaces the input, and a run that fails leaves an old one as it was', () => {
  const folder = scratchFolder();
  const input = sineFile(600, folder);
  const original = readFileSync(input);
  const at = (name: string) => join(folder, name);
  symlinkSync(input, at('soft.html'));
  writeFileSync(at('old.html'), 'old');
  const before = readdirSync(folder);
  const cases = [
    ['out.csv', 'sines.csv', 2, 'must end in .html'],
    ['out.csv', 'soft.html', 2, 'the report is the input file'],
    ['out.csv', 'absent/r.html', 1, 'cannot write'],
    ['absent/out.csv', 'old.html', 1, 'cannot write'],
  ] as const;
  for (const [output, report, status, message] of cases) {
    const run = eegate('clean', input, at(output), '--rate', '250', '--report', at(report));
    expect([run.status, run.stderr]).toEqual([status, expect.stringContaining(message)]);
  }
  expect([readdirSync(folder), readFileSync(at('old.html'), 'utf8')]).toEqual([before, 'old']);
  expect(readFileSync(input).equals(original)).toBe(true);
});

test('a card gives the dipole of its component', async (context) => {
  const folder = scratchFolder();
  const [input, report] = [join(folder, 'in.csv'), join(folder, 'r.html')];
  const head = syntheticHead({ labels: TEN_TWENTY, seconds: 15 });
  const writer = await createWriter(input, head.info);
  for await (const chunk of head.chunks()) writer.write(chunk);
  await writer.finish();
  eegate('clean', input, join(folder, 'out.csv'), '--rate', '250', '--report', report);
  const { id, dipole } = dataOf(report).components.find(({ description }) => description.label === 'blink').description;
  const { page } = await openPage(context, pathToFileURL(report).href);
  const text = await page.getByRole('article', { name: `Component ${id}`, exact: true }).innerText();
  expect(text).toMatch(new RegExp(`Dipole .*, ${Math.round(dipole.positionMm[1])}\\sfront, .*Residual variance`));
});
