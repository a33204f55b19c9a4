import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

/** The test files whose text matches. */
export function testsWith(pattern: RegExp): string[] {
  const paths = readdirSync('test', { recursive: true }).map((name) => `test/${name}`);
  const tests = paths.filter((path) => path.endsWith('.test.ts') && !/^test\/(services|cluster)\//.test(path));
  return tests.filter((path) => pattern.test(readFileSync(path, 'utf8')));
}

export const common = {
  setupFiles: ['test/support/setup.ts'],
  env: { AWS_EC2_METADATA_DISABLED: 'true' },
  // A worker loads each module once, and keeps it for the files that it runs next.
  isolate: false,
  unstubEnvs: true,
  // Limits for a hung test, not speed targets: those live in load/.
  testTimeout: 300_000,
  hookTimeout: 300_000,
  tags: [{ name: 'slow', description: 'Long statistical and browser tests.', timeout: 900_000 }],
};

/** These change a module for good, so each gets a process of its own. */
const ISOLATED = testsWith(/vi\.mock\(/);

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      { test: { ...common, name: 'isolated', include: ISOLATED, isolate: true } },
      {
        test: {
          ...common,
          name: 'shared',
          include: ['test/**/*.test.ts'],
          exclude: ['test/{services,cluster}/**', ...ISOLATED],
        },
      },
    ],
  },
});
