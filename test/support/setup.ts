import fc from 'fast-check';
import { afterAll, vi } from 'vitest';

fc.configureGlobal({ seed: 1, numRuns: 200 });

// The worker's next file sees the same modules.
afterAll(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});
