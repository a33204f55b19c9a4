import { setMaxListeners } from 'node:events';
import type { Readable } from 'node:stream';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { type ModelStore, modelStoreUnavailable, type S3Options, type StoredObject } from './model-store.js';
import { createClient, ifMissingKey, reasonFor, remedyFor, statusOf } from './s3-client.js';
import { writeObject } from './s3-write.js';
import { withTimeLimit } from './time-limit.js';

const DEFAULT_TIMEOUT_MS = 5000;
/** A call that keeps making slow progress ends after this many timeouts: two minutes by default. */
const TIMEOUTS_IN_A_CALL = 24;

/**
 * Copies each piece as it comes, and lets other work in between. Joining an artifact's megabytes at the end would hold
 * up a server's lookups, and so would taking all that a quick network has ready.
 */
async function readBody(body: Readable, length: number | undefined): Promise<Buffer> {
  if (length === undefined) return Buffer.concat(await body.toArray());
  const bytes = Buffer.alloc(length);
  let filled = 0;
  for await (const piece of body) {
    filled += (piece as Buffer).copy(bytes, filled);
    await yieldToEventLoop();
  }
  return bytes.subarray(0, filled);
}

/** Objects under one prefix of a bucket, on AWS or a compatible store. `prefix` is empty or ends in a slash. */
export async function openS3Store(Bucket: string, prefix: string, options: S3Options): Promise<ModelStore> {
  const { timeoutMs = DEFAULT_TIMEOUT_MS } = options;
  const s3 = await createClient(options, timeoutMs);
  const location = `s3://${Bucket}/${prefix}`.slice(0, -1);
  const limitMs = timeoutMs * TIMEOUTS_IN_A_CALL;
  const closed = new AbortController();
  setMaxListeners(0, closed.signal);

  const call = <T>(work: (options: { abortSignal: AbortSignal }) => Promise<T>): Promise<T> =>
    withTimeLimit(limitMs, (abortSignal) => work({ abortSignal }), closed.signal).catch((error) => {
      throw modelStoreUnavailable(location, reasonFor(error), remedyFor(error));
    });
  const getIfChanged: ModelStore['getIfChanged'] = (key, IfNoneMatch) =>
    call(async (options) => {
      try {
        const { Body, ContentLength, ETag } = await s3.getObject({ Bucket, Key: prefix + key, IfNoneMatch }, options);
        // Always read to its end: an unread body keeps its socket.
        const bytes = await readBody(Body as Readable, ContentLength);
        if (ETag === undefined) throw new Error('the answer has no ETag, so it is not from S3');
        return { bytes, etag: ETag };
      } catch (error) {
        return statusOf(error) === 304 ? 'unchanged' : ifMissingKey(error);
      }
    });
  return {
    location,
    getIfChanged,
    get: (key) => getIfChanged(key, undefined) as Promise<StoredObject | undefined>,
    put: (key, Body, etag) => call((options) => writeObject(s3, { Bucket, Key: prefix + key, Body }, etag, options)),
    async list(under): Promise<string[]> {
      const keys: string[] = [];
      const query = { Bucket, Prefix: prefix + under, ContinuationToken: undefined as string | undefined };
      do {
        const page = await call((options) => s3.listObjectsV2(query, options));
        for (const { Key = '' } of page.Contents ?? []) keys.push(Key.slice(prefix.length));
        query.ContinuationToken = page.NextContinuationToken;
      } while (query.ContinuationToken);
      return keys;
    },
    async delete(key): Promise<void> {
      await call((options) => s3.deleteObject({ Bucket, Key: prefix + key }, options).catch(ifMissingKey));
    },
    close(): void {
      closed.abort();
      s3.destroy();
    },
  };
}
