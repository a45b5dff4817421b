import { AMPLIFIERS } from '../../../drivers/registry.js';
import { UsageError } from '../../util/errors.js';

const choices = Object.entries(AMPLIFIERS).flatMap(([name, { models }]) =>
  models ? `${name}: ${models.join(', ')}` : [],
);

export const MODEL_HELP = `the kind of device or firmware; the first is the default (${choices.join('; ')})`;

export function requireModel(driver: string, model: string | undefined): string | undefined {
  const { models } = AMPLIFIERS[driver];
  if (model === undefined || models?.includes(model)) return model;
  throw new UsageError(
    models ? `--model must be one of ${models.join(', ')} for ${driver}` : `${driver} has no models`,
  );
}
