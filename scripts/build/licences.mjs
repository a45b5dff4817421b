import { readdirSync, readFileSync } from 'node:fs';

/** The licences of the packages among a bundle's inputs, as comments. */
export function notices(inputs) {
  const folders = new Set(inputs.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const texts = [...folders].map((folder) => {
    const name = folder.split('node_modules/').at(-1);
    const file = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
    const licence = file
      ? readFileSync(`${folder}/${file}`, 'utf8')
      : readFileSync(`${folder}/README.md`, 'utf8').split(/^#+ LICENSE$/im)[1];
    if (!licence) throw new Error(`${name} has no licence to pass on`);
    return `/*! ${name}\n\n${licence.trim()}\n*/\n`;
  });
  return texts.join('');
}
