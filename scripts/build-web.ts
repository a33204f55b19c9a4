import { copyFileSync, readFileSync } from 'node:fs';
import { build } from 'esbuild';

const OUT = 'dist/web';

/** Minifying drops the notices that the bundled libraries' licences ask us to keep, so each file starts with them. */
function notices(packages: string[]): string {
  const texts = packages.map((name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8').trim()}`);
  // A browser reads CR LF in an inline script as LF, which would break the hash in the report's policy.
  return `/*! This file includes:\n\n${texts.join('\n\n').replaceAll('\r', '')}\n*/`;
}

/** Bundles the console and the report into the flat folder that serve/ and train/ read. */
export async function buildWeb(): Promise<void> {
  await build({
    entryPoints: ['web/console.tsx', 'web/report.tsx', 'web/style.css'],
    outdir: OUT,
    bundle: true,
    minify: true,
    target: 'es2022',
    tsconfig: 'web/tsconfig.json',
    banner: { js: notices(['preact', 'uplot']), css: notices(['uplot']) },
    // uPlot reads navigator.language as it loads, and throws on the "en-US@posix" of a browser in the C locale.
    define: { navigator: '{"language":"en-US"}' },
    logLevel: 'warning',
  });
  for (const name of ['index.html', 'icon.svg']) copyFileSync(`web/${name}`, `${OUT}/${name}`);
}
