import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { buildWeb } from './build-web.js';

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json'], { stdio: 'inherit' });
chmodSync('dist/cli/main.js', 0o755);
await buildWeb();
