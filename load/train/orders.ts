import { join } from 'node:path';
import { writeSimulation } from '../../cli/demo/write-simulation.js';
import { formatCount, tell } from '../../cli/terminal.js';
import type { Simulation } from '../../simulator/marketplace.js';
import { Child } from '../child.js';

export const HISTORY = { seed: 1, endMs: Date.UTC(2026, 0) };

/** Gives a new folder with a configuration, and the simulated orders in its default store. */
export async function importSimulation(parent: string, name: string, simulation: Simulation): Promise<string> {
  tell(`Simulating and importing ${formatCount(simulation.count)} orders.`);
  const folder = join(parent, name);
  await writeSimulation(simulation, join(folder, 'orders.csv'));
  await Child.bywhen({ args: ['import', 'orders.csv'] }, folder).succeeded();
  return folder;
}
