import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Child } from '../child.js';
import type { Release } from './release.js';

/** An id that a proxy could mangle. */
const AWKWARD_ID = 'gid://shop/Order/#7';

function run(checkout: Release, folder: string, ...args: string[]): Promise<void> {
  return Child.bywhen({ args }, folder, checkout).succeeded();
}

export function importAgain(release: Release, folder: string, location: string): Promise<void> {
  return run(release, folder, 'import', 'orders.csv', '--orders', location);
}

/** Has `release` simulate orders, write their configuration into `folder` and import them. Gives the open ones' ids. */
export async function importOrders(
  release: Release,
  folder: string,
  location: string,
  count: number,
): Promise<string[]> {
  await run(release, folder, 'simulate', '--count', String(count), '--out', 'orders.csv');
  const path = join(folder, 'orders.csv');
  const rows = readFileSync(path, 'utf8')
    .split('\n')
    .map((line) => line.split(','));
  const open = rows.filter((row) => row[rows[0].indexOf('status')] === 'open');
  open[0][0] = AWKWARD_ID;
  writeFileSync(path, rows.map((row) => row.join()).join('\n'));
  await importAgain(release, folder, location);
  return open.map(([id]) => id);
}
