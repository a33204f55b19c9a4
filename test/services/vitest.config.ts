import { defineConfig } from 'vitest/config';
import { common, testsWith } from '../../vitest.config.js';

const ON_POSTGRES = testsWith(/startPostgres\(\)/);
const ON_S3 = ['test/models/stores/{model-store,registry}.test.ts'];

const through = (route, more = []) => ({
  test: { ...common, name: route, include: [...ON_POSTGRES, ...more], env: { ...common.env, TEST_POSTGRES: route } },
});

/** `npm run test:services`: the stores' own suites, against the services that `npm test` does without. */
export default defineConfig({
  root: '.',
  test: {
    maxWorkers: '100%',
    projects: [
      { test: { ...common, name: 'ceph', include: ON_S3, globalSetup: 'test/services/ceph-setup.ts' } },
      { test: { ...common, name: 'policies', include: ['test/services/policies.test.ts'] } },
      through('pgbouncer'),
      through('tls', ['test/services/tls.test.ts']),
    ],
  },
});
