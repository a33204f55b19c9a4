import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeSimulation } from '../../cli/demo/write-simulation.js';
import { formatCount, tell } from '../../cli/terminal.js';
import type { Simulation } from '../../simulator/marketplace.js';
import { Child } from '../child.js';

export const HISTORY = { seed: 1, endMs: Date.UTC(2026, 0) };

/** Gives a folder with a configuration, and the simulated orders in its default store. One made before is used again. */
export async function importSimulation(parent: string, simulation: Simulation): Promise<string> {
  const folder = join(parent, `${simulation.count}-orders-${simulation.sellers ?? 'usual'}-sellers`);
  if (existsSync(join(folder, 'imported'))) return folder;
  tell(`Simulating and importing ${formatCount(simulation.count)} orders.`);
  await writeSimulation(simulation, join(folder, 'orders.csv'));
  await Child.bywhen({ args: ['import', 'orders.csv'] }, folder).succeeded();
  rmSync(join(folder, 'orders.csv'));
  writeFileSync(join(folder, 'imported'), '');
  return folder;
}
