/** Which runs may use `ica.modelPath`. A run that does loads that model, and then replaces it or sets it aside. */
import type { Settings } from '../config/schema/schema.js';

export function withoutSavedModel(settings: Settings): Settings {
  return { ...settings, ica: { ...settings.ica, modelPath: undefined } };
}

/** Settings that define streams are a gateway's, so the model that they name is its wearer's. */
export function sparingWearersModel(settings: Settings): Settings {
  return Object.keys(settings.streams).length > 0 ? withoutSavedModel(settings) : settings;
}
