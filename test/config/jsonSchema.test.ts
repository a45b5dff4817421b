import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { editorSchema } from '../../runtime/config/explain/jsonSchema.js';
import { settingsTemplate } from '../../runtime/config/explain/template.js';
import { ROOT } from '../support/requirements.js';

const validate = new Ajv({ allowUnionTypes: true, strictTuples: false }).compile(editorSchema());
const mistakesIn = (text: string) => (validate(parse(text)) ? [] : validate.errors);

test('an editor finds no mistake in a preset, or in what init writes', () => {
  const presets = readdirSync(join(ROOT, 'configs')).filter((name) => name.endsWith('.yaml'));
  for (const name of presets) expect(mistakesIn(readFileSync(join(ROOT, 'configs', name), 'utf8')), name).toEqual([]);
  expect(mistakesIn(settingsTemplate({ streams: { main: { driver: 'synthetic' } } }))).toEqual([]);
  expect(mistakesIn('{"$schema": "settings.schema.json"}')).toEqual([]);
});

test.each(['publsh: {}', 'publish: {raw: 3}', 'blockMs: 0', 'streams: {a: {driver: ctyon}}', 'streams: {a: null}'])(
  'it finds the mistake in %s',
  (text) => expect(mistakesIn(text)).not.toEqual([]),
);

test('it has descriptions and defaults, but not the name of the host that made it', () => {
  const { gateway, blockMs } = JSON.parse(JSON.stringify(editorSchema().properties));
  expect(blockMs).toMatchObject({ default: 32, description: expect.any(String) });
  expect(gateway.properties.id).not.toHaveProperty('default');
});
