import { existsSync } from 'node:fs';
import { defineConfig } from 'vitest/config';
import { findProgram } from '../support/programs.js';
import { CLUSTER_SCRIPT } from './cluster.js';

const canRun = existsSync(CLUSTER_SCRIPT) && findProgram('micromamba') !== undefined;
if (!canRun) console.warn(`Skipped the tests on Nomad and Vault, which need micromamba and ${CLUSTER_SCRIPT}.`);

/** `npm run test:cluster`: the jobs of deploy/, on a real Nomad, Vault and S3 server on loopback. */
export default defineConfig({
  root: '.',
  test: {
    include: canRun ? ['test/cluster/*.test.ts'] : [],
    globalSetup: canRun ? ['test/cluster/cluster.ts'] : [],
    passWithNoTests: !canRun,
    testTimeout: 300_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 240_000, interval: 500 } },
  },
});
