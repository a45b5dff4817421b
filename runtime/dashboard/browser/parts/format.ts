/** Three digits, with no exponent for the sizes that occur. */
export function figure(value: number | null | undefined, unit = ''): string {
  if (typeof value !== 'number' || !Number.isFinite(value)) return '–';
  const rounded = Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(Math.abs(value) < 10 ? 2 : 3));
  return `${rounded}${unit && `\u00a0${unit}`}`;
}

export const percent = (share: number) => (share > 0 && share < 0.001 ? '<0.1\u00a0%' : figure(100 * share, '%'));

/** Such as `4:07` or `2:04:07`. */
export function clock(seconds: number): string {
  const whole = Math.max(0, Math.floor(seconds));
  const two = (value: number) => String(value % 60).padStart(2, '0');
  const minutes = Math.floor(whole / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes)}`}:${two(whole)}`;
}

export const duration = (seconds: number) => (seconds < 60 ? figure(seconds, 's') : clock(Math.round(seconds)));

/** A key as words: `eye-movement` and `eyeMovement` give `Eye movement`. */
export function words(key: string): string {
  const text = key.replace(/-|(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase();
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** The fields of any message as rows, nested ones by their path. */
export function flattened(value: unknown, path = ''): [string, string][] {
  if (typeof value !== 'object' || value === null) return [[path, String(value ?? '–')]];
  if (Array.isArray(value) && value.every((item) => typeof item !== 'object')) return [[path, value.join(', ')]];
  return Object.entries(value).flatMap(([key, item]) => flattened(item, path ? `${path}.${key}` : key));
}
