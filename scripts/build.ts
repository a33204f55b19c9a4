import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

/** Minifying drops the notices that the bundled libraries' licences ask us to keep, so each file starts with them. */
function notices(packages: string[]): string {
  const texts = packages.map((name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8').trim()}`);
  // A browser reads CR LF in an inline script as LF, which would break the hash in the report's policy.
  return `/*! This file includes:\n\n${texts.join('\n\n').replaceAll('\r', '')}\n*/`;
}

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json'], { stdio: 'inherit' });
chmodSync('dist/cli/main.js', 0o755);

// The console and the report go into the flat folder that serve/ and train/ read.
await build({
  entryPoints: ['web/console.tsx', 'web/report.tsx', 'web/style.css'],
  outdir: 'dist/web',
  bundle: true,
  minify: true,
  target: 'es2022',
  tsconfig: 'web/tsconfig.json',
  banner: { js: notices(['preact', 'uplot']), css: notices(['uplot']) },
  // uPlot reads navigator.language as it loads, and throws on the "en-US@posix" of a browser in the C locale.
  define: { navigator: '{"language":"en-US"}' },
  logLevel: 'warning',
});
for (const name of ['index.html', 'icon.svg']) copyFileSync(`web/${name}`, `dist/web/${name}`);
