const TABLE = /(<!-- table: .*-->\n)[\s\S]*(<!-- end of table -->)/;

/** Replaces the generated table of a page, which lies between two comments. */
export function withTable(page: string, head: string[], rows: string[][]): string {
  if (!TABLE.test(page)) throw new Error('the page has lost the comments around its table');
  const line = (cells: string[]) => `| ${cells.map((text) => text.replaceAll('|', '\\|')).join(' | ')} |\n`;
  const table = [head, head.map(() => '---'), ...rows].map(line).join('');
  return page.replace(TABLE, (_, start, end) => `${start}${table}${end}`);
}
