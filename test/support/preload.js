// Loaded into the command line before its own code: see `spawnCli`.
import { syncBuiltinESMExports } from 'node:module';
import os from 'node:os';

const { TEST_CORES, TEST_NOW } = process.env;

if (TEST_CORES) {
  os.availableParallelism = () => Number(TEST_CORES);
  syncBuiltinESMExports();
}
if (TEST_NOW) Date.now = () => Date.parse(TEST_NOW);
