/** `npm run field -- links | pull | power | soak`: the measurements of docs/field.md. */
import { parseArgs } from 'node:util';
import { keepHeapSmall } from '../../runtime/cli/heap.js';
import { inWorkplace } from '../bench/live/programs.js';

const USAGE = 'npm run field -- links | pull | power | soak [--hours 168] [--seed 1] [--set key=value ...]';
const MAX_GROWTH_MB = 5;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    hours: { type: 'string', default: '168' },
    seed: { type: 'string', default: '1' },
    set: { type: 'string', multiple: true },
  },
});

/** Each prints its figures, and resolves to whether they meet their targets. */
const MEASUREMENTS: Record<string, () => Promise<boolean>> = {
  links: async () => (await import('./links.js')).links(),
  pull: async () => (await import('./pull.js')).pull(),
  power: async () => (await import('./power.js')).power(),
  async soak() {
    keepHeapSmall('run');
    const [{ soak }, { Progress }] = [
      await import('./soak.js'),
      await import('../../runtime/cli/terminal/progress.js'),
    ];
    const progress = new Progress('soak');
    const options = { hours: Number(values.hours), seed: Number(values.seed), overrides: values.set };
    const result = await inWorkplace((place) =>
      soak(place, { ...options, progress: (share) => progress.update(share) }),
    );
    progress.end();
    console.log(result);
    // The first eighth is the warm-up.
    const growthOf = (parts: number[]) => Math.max(...parts.slice(2)) - parts[1];
    const isFlat = growthOf(result.residentMb) < MAX_GROWTH_MB && growthOf(result.descriptors) <= 1;
    return isFlat && Object.values(result.faultsOfAccount).every((count) => count === 0);
  },
};

if (positionals.length !== 1 || !Object.hasOwn(MEASUREMENTS, positionals[0])) {
  console.error(`Usage: ${USAGE}`);
  process.exitCode = 2;
} else if (!(await MEASUREMENTS[positionals[0]]())) {
  console.error('A target was missed.');
  process.exitCode = 1;
}
