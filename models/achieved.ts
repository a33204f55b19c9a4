import { z } from 'zod';
import { BywhenError } from '../core/errors.js';
import { type AchievedCoverage, achievedCoverageSchema } from './scores.js';

/** Where a model store keeps the coverage that past versions really achieved. Pruning leaves it alone. */
export const ACHIEVED_KEY = 'coverage/achieved.json';

const recordSchema = z.object({ format: z.literal(1), versions: z.array(achievedCoverageSchema) });

export function encodeAchieved(versions: AchievedCoverage[]): Uint8Array {
  return Buffer.from(JSON.stringify({ format: 1, versions }));
}

/** Oldest first. */
export function parseAchieved(bytes: Uint8Array): AchievedCoverage[] {
  try {
    return recordSchema.parse(JSON.parse(new TextDecoder().decode(bytes))).versions;
  } catch {
    const message = `${ACHIEVED_KEY} in the model store is damaged or from a newer bywhen. Upgrade bywhen, or delete the file to start a new record.`;
    throw new BywhenError('coverage_record_unreadable', 'failure', message);
  }
}
