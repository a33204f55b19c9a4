import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import { badModelStore } from './errors.js';
import type { S3Options } from './s3-options.js';

/** Compatible stores accept it, and AWS redirects from it to the bucket's own region. */
const FALLBACK_REGION = 'us-east-1';

function credentialsOf({ accessKeyId, secretAccessKey, sessionToken }: S3Options): S3ClientConfig['credentials'] {
  if (accessKeyId && secretAccessKey) return { accessKeyId, secretAccessKey, sessionToken };
  if (!accessKeyId && !secretAccessKey && !sessionToken) return undefined;
  throw badModelStore('Set both s3.accessKeyId and s3.secretAccessKey, or neither to use the usual AWS sources.');
}

/** A client with the SDK's defaults changed where they would hang a poll or break a compatible store. */
export async function createClient(options: S3Options, timeoutMs: number): Promise<S3Client> {
  // Never sends anything: it tells what the SDK finds in the AWS_* variables and the shared files.
  const ambient = new S3Client({}).config;
  let region: Promise<string> | undefined;
  const findRegion = (): Promise<string> => {
    region ??= ambient.region().catch(() => FALLBACK_REGION);
    return region;
  };
  return new S3Client({
    endpoint: options.endpoint,
    credentials: credentialsOf(options),
    region: options.region ?? findRegion,
    followRegionRedirects: true,
    forcePathStyle:
      options.forcePathStyle ?? Boolean(options.endpoint ?? (await ambient.serviceConfiguredEndpoint?.())),
    // Some compatible stores reject the default checksums. An artifact carries its own.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: timeoutMs, socketTimeout: timeoutMs },
  });
}
