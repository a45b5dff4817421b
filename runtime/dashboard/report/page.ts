import { createHash } from 'node:crypto';
import { readAsset } from '../assets.js';
import type { ReportData } from './data.js';

const DIGITS = 7;

const hashOf = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

function shortened(_: string, value: unknown): unknown {
  return typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(DIGITS)) : value;
}

/** Resolves to a function that makes a report's page: one file, which may load nothing and run only its own script. */
export async function loadReportPage(): Promise<(data: ReportData) => string> {
  const [script, style] = await Promise.all([readAsset('report.js'), readAsset('page.css')]);
  const policy = `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; base-uri 'none'`;
  // Users' text is in the data alone, and with no `<` it cannot end its element.
  const embedded = (data: ReportData) => JSON.stringify(data, shortened).replaceAll('<', '\\u003c');
  return (data) => `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>eegate report</title>
<style>${style}</style>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<script type="application/json" id="data">${embedded(data)}</script>
<script>${script}</script>
</body>
</html>
`;
}
