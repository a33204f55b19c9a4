import { S3, type S3ServiceException } from '@aws-sdk/client-s3';
import { messageOf } from '../../core/errors.js';
import { badModelStore, type S3Options } from './model-store.js';

export function statusOf(error: unknown): number | undefined {
  return (error as S3ServiceException).$metadata?.httpStatusCode;
}

export function isMissingKey(error: unknown): boolean {
  return statusOf(error) === 404 && (error as Error).name !== 'NoSuchBucket';
}

/** For `catch`: gives undefined where an object does not exist. */
export function ifMissingKey(error: unknown): undefined {
  if (!isMissingKey(error)) throw error;
}

export function reasonFor(error: NodeJS.ErrnoException): string {
  if (error.name === 'TimeoutError' && !error.code) return 'it stopped answering';
  // A server's own words can quote the request's signature or token, so only its code is repeated.
  return statusOf(error) ? `HTTP ${statusOf(error)} ${error.name}` : messageOf(error) || error.code || error.name;
}

export function remedyFor(error: unknown): string {
  const { name } = error as Error;
  if (name === 'NoSuchBucket') return 'Create the bucket, or correct its name.';
  if (name === 'CredentialsProviderError') return 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or attach a role.';
  if (statusOf(error) === 403) {
    const listing = 'without s3:ListBucket, S3 also refuses a key that is only missing';
    return `Check the keys and their permissions, on the bucket's KMS key too: ${listing}.`;
  }
  return 'Check the endpoint, the region and the network, and try again.';
}

/** Compatible stores accept it, and AWS redirects from it to the bucket's own region. */
const FALLBACK_REGION = 'us-east-1';

/** A client with the SDK's defaults changed where they would hang a poll or break a compatible store. */
export async function createClient(options: S3Options, timeoutMs: number): Promise<S3> {
  const { accessKeyId, secretAccessKey, sessionToken } = options;
  const credentials = accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey, sessionToken } : undefined;
  if (!credentials && (accessKeyId || secretAccessKey || sessionToken)) {
    throw badModelStore('Set both s3.accessKeyId and s3.secretAccessKey, or neither to use the usual AWS sources.');
  }
  // Never sends anything: it tells what the SDK finds in the AWS_* variables and the shared files.
  const ambient = new S3({}).config;
  let region: Promise<string> | undefined;
  return new S3({
    endpoint: options.endpoint,
    credentials,
    region: options.region ?? (() => (region ??= ambient.region().catch(() => FALLBACK_REGION))),
    followRegionRedirects: true,
    forcePathStyle:
      options.forcePathStyle ?? Boolean(options.endpoint ?? (await ambient.serviceConfiguredEndpoint?.())),
    // Some compatible stores reject the default checksums. An artifact carries its own.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: timeoutMs, socketTimeout: timeoutMs },
  });
}
