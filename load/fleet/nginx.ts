import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Launch } from '../child.js';

const TEMP_KINDS = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];

/** Writes deploy/nginx.conf, with loopback addresses, into a configuration that keeps to `folder`. */
export function prepareNginx(folder: string, port: number, replicaPorts: number[]): Launch {
  const ports = [...replicaPorts];
  const site = readFileSync(new URL('../../deploy/nginx.conf', import.meta.url), 'utf8')
    .replace(/server [\d.]+:\d+/g, () => `server 127.0.0.1:${ports.shift()}`)
    .replace(/listen \d+/g, `listen 127.0.0.1:${port}`);
  const paths = TEMP_KINDS.map((kind) => `${kind}_temp_path ${kind};`).join(' ');
  const whole = `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${paths}\n${site}}`;
  writeFileSync(join(folder, 'nginx.conf'), whole);
  return { args: ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'] };
}
