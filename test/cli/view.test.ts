import { expect, test } from 'vitest';
import { levels, roundScale, trace } from '../../runtime/cli/terminal/view/drawing.js';
import { Narrator } from '../../runtime/cli/terminal/view/lines.js';
import { Observer } from '../../runtime/cli/terminal/view/observer.js';
import { renderScreen } from '../../runtime/cli/terminal/view/screen.js';
import { encodeFrame } from '../../runtime/mqtt/contract/frames.js';

function setUp(labels = ['Fp1', 'O1'], text = 'blink') {
  const clock = { ms: 0 };
  const observer = new Observer(() => clock.ms);
  observer.problem = undefined;
  const send = (kind: string, message: unknown, stream: string | null = 'main') => {
    const payload = Buffer.isBuffer(message) ? message : Buffer.from(JSON.stringify(message));
    observer.receive({ gateway: 'g', stream: stream ?? undefined, kind, payload });
  };
  const frame = (number: number, { kind = 'clean', valueUv = 10, runId = 1, stream = 'main' } = {}) => {
    const header = { flags: 4, runId, frame: number, sample: 10 * number, unixSeconds: Date.now() / 1000, samples: 10 };
    const values = new Float32Array(10 * labels.length).fill(valueUv);
    send(kind, encodeFrame('binary', header, { values, width: labels.length, columns: [...labels.keys()] }), stream);
  };
  const meta = { channels: labels, rateHz: 250, device: { state: 'streaming', detail: text } };
  send('meta', meta);
  send('model', { components: labels.map((_, id) => ({ id, label: text, confidence: 0.9, removed: id === 1 })) });
  send('features', { components: [{ id: 0, powerUv2: { alpha: 42, beta: 3, [text]: 1 } }] });
  send('quality', { channels: labels.map((label, i) => ({ label, state: i === 1 ? 'railed' : 'good' })) });
  send('events', { sample: 500, message: `about ${text}` });
  const screen = (columns = 79, rows = 24) =>
    renderScreen(observer, { columns, rows, paint: (_, plain) => plain, url: 'URL', footer: 'footer' });
  const narrator = new Narrator(observer, 'URL');
  return { clock, observer, send, frame, meta, screen, lines: () => narrator.next().join('\n') };
}

test('traces and levels show size and sign, and leave a gap blank', () => {
  expect(trace([[90, 100], [-100, -90], undefined, undefined, [-999, 999], undefined], 100, 2)).toEqual(['⠁ ⡇', '⢀ ⡇']);
  expect(levels([[0, 1], [0, 1], undefined, undefined, [-50, 0], [0, 1], [0, 1e9], undefined], 100)).toBe('▁ ▅█');
  expect([0, 11, 50, 51, 1200].map(roundScale)).toEqual([10, 20, 50, 100, 2000]);
});

test('both views show losses, states, components and events', () => {
  const { frame, screen, lines } = setUp();
  for (const number of [0, 1, 4]) {
    frame(number);
    frame(number, { kind: 'raw', valueUv: 60_000 });
  }
  const [plain, drawn] = [lines(), screen().join('\n')];
  for (const view of [plain, drawn]) {
    expect(view).toContain('3 frames, 30 samples, 20 lost (2 frames missed)');
    expect(view).toMatch(/O1 .*railed/);
    expect(view).toMatch(/1 blink .*removed/);
    expect(view).toMatch(/0 blink .*42/);
    expect(view).toContain('00:02  about blink');
  }
  expect(plain).toContain('peak raw 0.0, clean 10 uV');
  expect(lines()).not.toContain('about blink');
});

test.each([
  [2, 79, 24],
  [8, 79, 24],
  [64, 79, 24],
  [64, 300, 60],
])('%i channels fit %i columns and %i rows', (count, columns, rows) => {
  const { frame, screen } = setUp(Array.from({ length: count }, (_, i) => `A long label ${i}`));
  frame(0);
  frame(0, { kind: 'raw' });
  const lines = screen(columns, rows);
  expect(Math.max(...lines.map((line) => line.length))).toBeLessThanOrEqual(columns);
  expect(lines.length).toBeLessThanOrEqual(rows);
  expect(lines.at(-1)).toBe('footer');
});

test('remote text cannot steer the terminal, and malformed messages are passed over', () => {
  const { frame, send, screen, lines } = setUp(['\x1b[2J', '\x9b\u202e'], '\x1b]0;x\x07\r');
  frame(0);
  for (const kind of ['meta', 'model', 'clean', 'constructor']) send(kind, { channels: 5, components: [null] });
  const shown = screen().join('') + lines().replaceAll('\n', '');
  expect(shown).toContain('\\u{1b}[2J');
  expect(shown).not.toMatch(/[\p{Cc}\p{Cf}]/u);
});

test('silence is explained, a new run starts the counts again, and a live stream is not left for another', () => {
  const { clock, observer, send, frame, meta, lines } = setUp();
  send('meta', meta, 'other');
  frame(7);
  frame(0, { stream: 'other' });
  frame(0, { runId: 2 });
  expect([observer.name, observer.signal?.frames, observer.otherNames]).toEqual(['g/main', 1, ['g/other']]);
  clock.ms += 3000;
  send('meta', { ...meta, device: { state: 'stalled', detail: 'the board is off' } });
  expect(lines()).toContain('nothing arrives from g/main: the board is off');
  send('status', { state: 'offline' }, null);
  expect(lines()).toContain('the gateway is offline');
  frame(1, { stream: 'other' });
  expect(observer.name).toBe('g/other');
});

test.each([
  [{ type: 'ssvep', decision: null, flaws: [] }, 'SSVEP none'],
  [
    { type: 'class', class: 'left', probabilities: { left: 0.91, right: 0.09 }, flaws: ['gap'] },
    'class left 91 % (gap)',
  ],
  [{ type: 'epoch', marker: { text: 'flash' }, score: 4.2, flaws: [] }, 'marker flash scores 4.2 uV'],
])('both views show what a controller would act on, beside the band powers (%#)', (message, shown) => {
  const { send, frame, screen, lines } = setUp();
  frame(0);
  send('features', message);
  for (const view of [lines(), screen().join('\n')])
    expect([view.includes(shown), view.includes('42')]).toEqual([true, true]);
});
