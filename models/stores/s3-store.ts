import { setMaxListeners } from 'node:events';
import type { Readable } from 'node:stream';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { DeleteObjectCommand, GetObjectCommand, ListObjectsV2Command, type S3Client } from '@aws-sdk/client-s3';
import { BywhenError } from '../../core/errors.js';
import { modelStoreUnavailable } from './errors.js';
import type { ModelStore, StoredObject } from './model-store.js';
import { createClient } from './s3-client.js';
import { isMissingKey, reasonFor, remedyFor, statusOf } from './s3-errors.js';
import type { S3Options } from './s3-options.js';
import { S3Write } from './s3-write.js';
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

/** Objects under one prefix of a bucket, on AWS or a compatible store. */
export class S3ModelStore implements ModelStore {
  readonly location: string;
  private readonly closed = new AbortController();

  private constructor(
    private readonly client: S3Client,
    private readonly bucket: string,
    private readonly prefix: string,
    private readonly timeoutMs: number,
  ) {
    this.location = `s3://${bucket}/${prefix}`.slice(0, -1);
    setMaxListeners(0, this.closed.signal);
  }

  /** `prefix` is empty or ends in a slash. */
  static async open(bucket: string, prefix: string, options: S3Options): Promise<S3ModelStore> {
    const { timeoutMs = DEFAULT_TIMEOUT_MS } = options;
    return new S3ModelStore(await createClient(options, timeoutMs), bucket, prefix, timeoutMs);
  }

  get(key: string): Promise<StoredObject | undefined> {
    return this.getIfChanged(key, undefined) as Promise<StoredObject | undefined>;
  }

  getIfChanged(key: string, etag: string | undefined): Promise<StoredObject | 'unchanged' | undefined> {
    return this.call(async (abortSignal) => {
      try {
        const command = new GetObjectCommand({ ...this.address(key), IfNoneMatch: etag });
        const { Body, ContentLength, ETag } = await this.client.send(command, { abortSignal });
        // Always read to its end: an unread body keeps its socket.
        const bytes = await readBody(Body as Readable, ContentLength);
        if (ETag === undefined) throw new Error('the answer has no ETag, so it is not from S3');
        return { bytes, etag: ETag };
      } catch (error) {
        if (statusOf(error) === 304) return 'unchanged';
        if (isMissingKey(error)) return undefined;
        throw error;
      }
    });
  }

  put(key: string, bytes: Uint8Array, expectedEtag?: string | null): Promise<boolean> {
    return this.call((signal) => new S3Write(this.client, this.address(key), bytes, signal).run(expectedEtag));
  }

  async list(prefix: string): Promise<string[]> {
    const keys: string[] = [];
    let token: string | undefined;
    do {
      const query = { Bucket: this.bucket, Prefix: this.prefix + prefix, ContinuationToken: token };
      const page = await this.call((abortSignal) => this.client.send(new ListObjectsV2Command(query), { abortSignal }));
      for (const { Key = '' } of page.Contents ?? []) keys.push(Key.slice(this.prefix.length));
      token = page.NextContinuationToken;
    } while (token);
    return keys;
  }

  delete(key: string): Promise<void> {
    return this.call(async (abortSignal) => {
      await this.client.send(new DeleteObjectCommand(this.address(key)), { abortSignal }).catch((error) => {
        if (!isMissingKey(error)) throw error;
      });
    });
  }

  close(): void {
    this.closed.abort();
    this.client.destroy();
  }

  private address(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.bucket, Key: this.prefix + key };
  }

  private async call<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    try {
      return await withTimeLimit(this.timeoutMs * TIMEOUTS_IN_A_CALL, work, this.closed.signal);
    } catch (error) {
      if (error instanceof BywhenError) throw error;
      throw modelStoreUnavailable(this.location, reasonFor(error), remedyFor(error));
    }
  }
}
