import { defineConfig } from 'vitest/config';

export const common = {
  setupFiles: ['test/support/setup.ts'],
  env: { AWS_EC2_METADATA_DISABLED: 'true' },
  // Limits for a hung test, not speed targets: those live in load/.
  testTimeout: 180_000,
  hookTimeout: 180_000,
};

export default defineConfig({
  test: { ...common, include: ['test/**/*.test.ts'], exclude: ['test/services/**'] },
});
