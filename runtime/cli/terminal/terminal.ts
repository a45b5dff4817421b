const STYLES = { plain: 0, bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Style = keyof typeof STYLES;
export type Paint = (style: Style, text: string) => string;

/** Colours text where the stream is a terminal whose user wants colour (NO_COLOR, TERM=dumb). */
export function painter(stream: NodeJS.WriteStream): Paint {
  const coloured = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return (style, text) => (coloured && style !== 'plain' ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text);
}
