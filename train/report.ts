import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Report } from '../models/info.js';

/** Found through the package's own name, so that the path is right from the source and from dist/ alike. */
function readBuilt(name: string): string {
  const root = dirname(createRequire(import.meta.url).resolve('bywhen/package.json'));
  return readFileSync(join(root, 'dist', 'web', name), 'utf8');
}

function hashSource(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}

/** For viewers that run no scripts, such as a mail client or a CI server's artifact page. It holds only numbers. */
function plainSummary({ scores, staleData }: Report): string {
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  const rows = scores.calibration.map(({ alpha, coverage }) => `<tr><td>${percent(alpha)}<td>${percent(coverage)}`);
  const book =
    scores.openBook && `Coverage deviation while orders were open: ${scores.openBook.coverageDeviation.toFixed(4)}.`;
  return `<main>
<h1>bywhen report</h1>
<p>On ${scores.orders} orders: coverage deviation ${scores.coverageDeviation.toFixed(4)}
(chance alone gives ${scores.coverageNoise.toFixed(4)}), R² of the median ${scores.r2?.toFixed(2) ?? 'n/a'}.
${book ?? ''} ${staleData ? 'The data is old.' : ''}
Open this file in a browser that runs scripts for the full report.</p>
<table><tr><th>Target alpha<th>Empirical alpha
${rows.join('\n')}
</table>
</main>`;
}

/** The console's model page as one HTML file, whose policy lets it load nothing and run only its own script. */
export function renderReport(report: Report): string {
  const script = readBuilt('report.js');
  const style = readBuilt('style.css');
  // With no "<" left in it, no text of a user's can end the element.
  const data = JSON.stringify(report).replaceAll('<', '\\u003c');
  const policy = `default-src 'none'; script-src ${hashSource(script)}; style-src ${hashSource(style)}; base-uri 'none'`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>bywhen report</title>
<style>${style}</style>
</head>
<body>
${plainSummary(report)}
<script type="application/json" id="report">${data}</script>
<script>${script}</script>
</body>
</html>
`;
}
