import { expect, test } from 'vitest';
import { CYTON_LABELS, CYTON_RATE_HZ } from '../../drivers/cyton/protocol.js';
import { wireTo } from '../../drivers/emulation/wiring.js';
import { openRecording } from '../../runtime/files/index.js';
import type { Frame } from '../../runtime/mqtt/contract/frames.js';
import { cyton, UV_PER_COUNT } from '../drivers/support.js';
import { launch, record, until } from '../support/live.js';
import { runningMosquitto } from '../support/mosquitto.js';
import { cytonOnPty } from '../support/pty.js';
import { needPython, needRecording } from '../support/requirements.js';

const SPEED = 8;
const WIDTH = CYTON_LABELS.length;

/** Blinks are found in the raw signal. Both averages get the same band-pass, so the gateway's filters earn nothing. */
const BLINK_SCORE = `
import numpy as np
from scipy import signal
rate = data["rate"]
raw, clean = (np.reshape(data[name], (-1, 8)).T for name in ("raw", "clean"))
raw = signal.sosfilt(signal.butter(2, 1, "highpass", fs=rate, output="sos"), raw)
band = lambda x, low, high: signal.sosfiltfilt(signal.butter(2, [low, high], "bandpass", fs=rate, output="sos"), x)
trace = band(raw[:2].mean(0), 1, 10)
half = int(0.3 * rate)
peaks, _ = signal.find_peaks(trace, height=0.5 * np.quantile(trace, 0.998), distance=int(0.4 * rate))
peaks = peaks[(peaks > 30 * rate) & (peaks < len(trace) - half)]
locked = lambda x: np.mean([x[:, p - half:p + half] for p in peaks], axis=0)
before, after = (locked(band(x[:2], 0.5, 40)) for x in (raw, clean))
alpha_before, alpha_after = (band(x[6:], 8, 13)[:, 30 * rate:].std() for x in (raw, clean))
result = {"blinks": len(peaks), "dB": 10 * np.log10((before ** 2).sum(1) / (after ** 2).sum(1)), "alpha": alpha_after / alpha_before}`;

const valuesOf = (frames: Frame[]) => frames.flatMap(({ values }) => [...values]);

test('S001R04, as Cyton bytes on a pseudo-terminal, reaches Mosquitto whole and without its blinks', async (context) => {
  const python = needPython(context, 'numpy', 'scipy');
  const recording = await openRecording(needRecording(context, 'eeg/S001R04.edf'));
  const played: number[] = [];
  for await (const { values, samples } of wireTo(cyton.info, recording).chunks()) {
    played.push(...values.subarray(0, samples * WIDTH));
  }
  const total = played.length / WIDTH;
  expect(total / CYTON_RATE_HZ).toBeGreaterThan(120);

  const broker = await runningMosquitto(context);
  const seen = await record(broker.url, 'g');
  let ended = false;
  const onEnd = () => {
    ended = true;
  };
  const { path } = await cytonOnPty(context, recording, { speed: SPEED, onEnd });
  const flags = ['--driver', 'cyton', '--port', path, '--mqtt', broker.url];
  const gateway = launch(['run', ...flags, '--set', 'gateway.id=g', '--set', 'publish.raw=true']);
  await until(() => ended, 100_000);
  await until(() => seen.json('main/meta').at(-1).device.state === 'stalled');
  expect(await gateway.stop()).toBe(0);
  await until(() => seen.json('status').at(-1).state === 'offline');

  expect(seen.json('main/meta')[0]).toMatchObject({ channels: CYTON_LABELS, rateHz: CYTON_RATE_HZ });
  const [raw, clean] = [seen.frames('main/raw'), seen.frames('main/clean')];
  for (const frames of [raw, clean]) {
    const starts = frames.map(({ frame, sample, flags }) => [frame, sample, flags & 1]);
    const ends = frames.map(({ frame, sample, samples }) => [frame + 1, sample + samples, 0]);
    expect([...starts, [frames.length, total, 0]]).toEqual([[0, 0, 0], ...ends]);
  }
  const received = valuesOf(raw);
  expect(played.filter((value, i) => !(Math.abs(received[i] - value) <= UV_PER_COUNT))).toEqual([]);

  const score = python(BLINK_SCORE, { rate: CYTON_RATE_HZ, raw: received, clean: valuesOf(clean) });
  expect(score.blinks).toBeGreaterThanOrEqual(10);
  expect(Math.min(...score.dB)).toBeGreaterThanOrEqual(12);
  expect(score.alpha).toBeGreaterThan(0.8);
  expect(
    seen
      .json('main/model')
      .at(-1)
      .components.map(({ label }: { label: string }) => label),
  ).toContain('blink');
  expect(seen.json('main/features').length).toBeGreaterThan(100);
  expect(seen.frames('main/components').at(-1)?.channels).toBe(seen.json('main/model').at(-1).components.length);
});
