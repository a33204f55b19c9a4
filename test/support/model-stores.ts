import { randomUUID } from 'node:crypto';
import { inject } from 'vitest';

/** Under `npm run test:services`, each of Ceph's buckets as its name, a source of new locations, and its options. */
export function cephPlaces() {
  const options = inject('ceph');
  const buckets = options ? ['plain', 'versioned'] : [];
  return buckets.map((bucket) => [`Ceph, ${bucket}`, () => `s3://${bucket}/${randomUUID()}`, options]);
}
