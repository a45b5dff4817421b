// Reads a Unicorn with the built driver, and prints which native addons that loaded.
import { createSource } from '../../../dist/drivers/registry.js';

const libraries = [];
const { dlopen } = process;
process.dlopen = (module, path, ...flags) => {
  libraries.push(path);
  return dlopen(module, path, ...flags);
};

const source = createSource({ driver: 'unicorn', port: process.argv[2] });
await new Promise((resolve) => {
  const ignore = () => {};
  const chunk = () => source.counters().samples >= 100 && resolve();
  source.start({ chunk, state: ignore, notice: ignore, readings: ignore, reshaped: ignore });
});
await source.stop();
console.log(JSON.stringify({ samples: source.counters().samples, libraries }));
