/** The JSON Schema that gives editors completion. Rules that span keys are beyond it: `eegate check` has those. */
import * as z from 'zod';
import { settingsSchema } from '../schema/schema.js';
import type { Outline } from './outline.js';

/** Where the build puts it. */
export const SCHEMA_URL = new URL('../../../settings.schema.json', import.meta.url);

function adapt(outline: Outline): void {
  // Such a default is worked out at each start, and here would be that of the host that made the build.
  if (outline.shown !== undefined) delete outline.default;
  delete outline.shown;
  // A section whose keys are all commented out is empty, which YAML reads as null.
  if (outline.type === 'object' && !outline.required) Object.assign(outline, { type: ['object', 'null'] });
}

export function editorSchema(): Outline {
  // Draft 7 is the latest that editors support in full.
  const schema = z.toJSONSchema(settingsSchema, {
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
    override: ({ jsonSchema }) => adapt(jsonSchema),
  });
  const $schema = { type: 'string', description: 'Where an editor finds this schema.' } as const;
  return { title: 'eegate settings', ...schema, properties: { $schema, ...schema.properties } };
}
