// Writes the JSON Schema of the settings into the build.
import { writeFileSync } from 'node:fs';
import { editorSchema, SCHEMA_URL } from '../../dist/runtime/config/explain/jsonSchema.js';

writeFileSync(SCHEMA_URL, `${JSON.stringify(editorSchema(), null, 2)}\n`);
