import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import S3rver from 's3rver';
import type { S3Options } from '../../models/stores/model-store.js';
import { S3Proxy } from './proxy.js';

const BUCKET = 'models';
/** The one account that s3rver knows. */
const KEY = 'S3RVER';
const REGION = 'us-east-1';

export interface TestS3 {
  /** Set `proxy.fault` to make S3 fail; read `proxy.requests` to see what was asked. */
  proxy: S3Proxy;
  /** For `openModelStore({ location, s3: options })`. */
  options: S3Options;
  /** The same as variables, for a child process. */
  env: Record<string, string>;
  /** An `s3://` location that nothing has used yet. */
  newLocation(): string;
  /** Puts small objects straight on the server's disk, far quicker than by requests. */
  fill(location: string, keys: string[]): Promise<void>;
  stop(): Promise<void>;
}

/** Starts s3rver on loopback, behind the proxy. */
export async function startS3(): Promise<TestS3> {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const directory = mkdtempSync(join(tmpdir(), 'bywhen-s3-'));
  const configureBuckets = [{ name: BUCKET, configs: [] }];
  const server = new S3rver({ address: '127.0.0.1', port: 0, silent: true, directory, configureBuckets });
  const proxy = new S3Proxy((await server.run()).port);
  const endpoint = `http://127.0.0.1:${await proxy.listen()}`;
  let locations = 0;
  return {
    proxy,
    options: { endpoint, region: REGION, accessKeyId: KEY, secretAccessKey: KEY },
    env: {
      AWS_ENDPOINT_URL: endpoint,
      AWS_REGION: REGION,
      AWS_ACCESS_KEY_ID: KEY,
      AWS_SECRET_ACCESS_KEY: KEY,
      AWS_EC2_METADATA_DISABLED: 'true',
    },
    newLocation: () => `s3://${BUCKET}/store-${++locations}`,
    async fill(location, keys): Promise<void> {
      const { store } = server as unknown as { store: { putObject(object: object): Promise<unknown> } };
      const prefix = location.slice(`s3://${BUCKET}/`.length);
      const put = (key: string): Promise<unknown> =>
        store.putObject({ bucket: BUCKET, key: `${prefix}/${key}`, content: Buffer.from('filler'), metadata: {} });
      for (const key of keys) await put(key);
    },
    async stop(): Promise<void> {
      await proxy.close();
      await server.close();
      rmSync(directory, { recursive: true, force: true });
    },
  };
}
