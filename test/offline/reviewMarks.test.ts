import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, expect, test, vi } from 'vitest';
import type { PipelineOutput } from '../../runtime/pipeline/pipeline.js';
import { openPage } from '../dashboard/support.js';
import { inMne } from '../files/oracles.js';
import { scratchFolder } from '../support/cli.js';
import { built } from '../support/gateway.js';
import { sineFile } from '../support/live.js';

const [{ Pipeline }, { cleanRecording }, { SILENT }, { openRecording }, { loadSettings }, { loadBackend }] =
  await Promise.all(
    ['pipeline/pipeline', 'offline/clean', 'offline/job', 'files/index', 'config/load/load', 'backend/index'].map(
      (name) => built(`${name}.js`),
    ),
  );

afterEach(() => void vi.restoreAllMocks());

/** Cleans 30 s of sines. Two marks are raised as late as any can be: when the pipeline is closed. */
async function cleaned(output: string, report?: string) {
  const { close } = Pipeline.prototype;
  vi.spyOn(Pipeline.prototype, 'close').mockImplementation(async function (this: { output: PipelineOutput }) {
    await close.call(this);
    const mark = { type: 'review', message: 'kept', channels: ['Fp1', 'Cz'], peakUv: 412 };
    this.output.event({ ...mark, sample: 1251, durationSeconds: 2.5 });
    this.output.event({ ...mark, sample: 6250, durationSeconds: 5 });
  });
  const notes: string[] = [];
  const caller = { ...SILENT, note: (text: string) => notes.push(text) };
  const job = { settings: loadSettings({}), backend: (await loadBackend('auto')).backend, caller };
  await cleanRecording(await openRecording(sineFile(7500), { rateHz: 250 }), output, job, report);
  vi.restoreAllMocks();
  return notes.join('\n');
}

test('MNE finds review marks in a cleaned EDF and BDF, with their onsets and durations', async (context) => {
  const paths = ['out.edf', 'out.bdf'].map((name) => join(scratchFolder(), name));
  for (const path of paths) expect(await cleaned(path)).toContain('2 review marks, in its annotations');
  for (const { annotations } of inMne(context, paths)) {
    expect(annotations).toEqual([
      [5.004, 2.5, 'review: kept'],
      [25, 5, 'review: kept'],
    ]);
  }
});

test('a table cannot hold them and says so, and the report lists and draws them', async (context) => {
  const [output, report] = ['out.csv', 'r.html'].map((name) => join(scratchFolder(), name));
  expect(await cleaned(output, report)).toContain('2 review marks, which only .edf, .bdf and --report can hold');
  const { page, panel, ink, overflows } = await openPage(context, pathToFileURL(report).href, {
    viewport: { width: 360, height: 740 },
  });
  expect(await panel('For review').innerText()).toMatch(/no diagnosis.*0:05\s+2.5\ss on Fp1, Cz, up to 412\sµV/s);
  expect(await panel('What was removed when').innerText()).toMatch(/For review\s+7.5\ss/);
  await panel('For review').getByRole('button', { name: 'Show' }).last().click();
  expect(await page.getByLabel('Excerpt').inputValue()).toBe('2');
  await expect.poll(() => ink('review'), { timeout: 60_000 }).toBeGreaterThan(100);
  expect(await overflows()).toBe(false);
});
