import { setTimeout as sleep } from 'node:timers/promises';
import type { HeadObjectOutput, PutObjectOutput, PutObjectRequest, S3 } from '@aws-sdk/client-s3';
import { ifMissingKey, isMissingKey, statusOf } from './s3-client.js';

const MAX_CONFLICTS = 5;
/** More than can be written in one race. */
const VERSIONS_LISTED = 100;
/** The metadata in which an object names the version that its writer meant to replace. */
const FOLLOWS = 'bywhen-follows';
const NOTHING = 'nothing';
/** The id of what was written while the bucket kept no versions. */
const UNVERSIONED = 'null';

type Condition = Pick<PutObjectRequest, 'IfMatch' | 'IfNoneMatch'>;

/** Safest first. Ceph takes an ETag only without its quotes, and on a versioned bucket not at all. */
function conditionsFor(etag: string | null): (Condition | undefined)[] {
  if (etag === null) return [{ IfNoneMatch: '*' }, undefined];
  return [{ IfMatch: etag }, { IfMatch: etag.replaceAll('"', '') }, undefined];
}

/**
 * `ModelStore.put`, as safe against other writers as the store allows. A store may ignore a condition, so the
 * object is compared first; one that refuses a condition which still holds afterwards cannot do it, and the next is
 * tried. Where none is left, a bucket's versions show who came first. Without those, a close race can slip through.
 */
export async function writeObject(
  s3: S3,
  { Bucket, Key, Body }: { Bucket: string; Key: string; Body: Uint8Array },
  expectedEtag: string | null | undefined,
  options: { abortSignal: AbortSignal },
): Promise<boolean> {
  const head = (VersionId?: string): Promise<HeadObjectOutput | undefined> =>
    s3.headObject({ Bucket, Key, VersionId }, options).catch(ifMissingKey);

  const put = (condition?: Condition, follows = NOTHING, conflicts = 0): Promise<PutObjectOutput | 'refused'> =>
    s3
      .putObject({ Bucket, Key, Body, ...condition, Metadata: { [FOLLOWS]: follows } }, options)
      .catch(async (error) => {
        const status = statusOf(error);
        if (condition && (status === 412 || status === 501 || isMissingKey(error))) return 'refused' as const;
        // 409 says that another write was under way, not who won, so ask again.
        if (status !== 409 || conflicts === MAX_CONFLICTS) throw error;
        await sleep(Math.random() * 50 * 2 ** conflicts);
        return put(condition, follows, conflicts + 1);
      });

  /** Newest first, and only those since the object was last deleted. */
  async function versionsBefore(id: string): Promise<string[]> {
    const listed = await s3.listObjectVersions({ Bucket, Prefix: Key, MaxKeys: VERSIONS_LISTED }, options);
    const deletions = listed.DeleteMarkers?.filter((one) => one.Key === Key) ?? [];
    const deletedAtMs = Math.max(...deletions.map((one) => Number(one.LastModified)));
    const versions = listed.Versions?.filter((one) => one.Key === Key && Number(one.LastModified) > deletedAtMs) ?? [];
    const ids = versions.flatMap((one) => one.VersionId ?? []).filter((one) => one !== UNVERSIONED);
    return ids.includes(id) ? ids.slice(ids.indexOf(id) + 1) : [];
  }

  async function isBeaten(id: string): Promise<boolean> {
    const earlier = await versionsBefore(id);
    const version = await head(id);
    const follows = version?.Metadata?.[FOLLOWS];
    for (const other of earlier) {
      if (follows === undefined || other === follows) break;
      if ((await head(other))?.Metadata?.[FOLLOWS] === follows) return true;
    }
    return version === undefined;
  }

  /** Of the versions that follow the same one, the first stands, and anyone may remove the others. */
  async function withdrawIfBeaten(VersionId: string | undefined): Promise<boolean> {
    try {
      if (VersionId === undefined || VersionId === UNVERSIONED || !(await isBeaten(VersionId))) return false;
      await s3.deleteObject({ Bucket, Key, VersionId }, options);
    } catch (error) {
      // Without the rights to versions, the last write stands.
      if (statusOf(error) === 403 || statusOf(error) === 501) return false;
      ifMissingKey(error);
    }
    return true;
  }

  if (expectedEtag === undefined) return (await put()) !== 'refused';
  for (const condition of conditionsFor(expectedEtag)) {
    const current = await head();
    if ((current?.ETag ?? null) !== expectedEtag) return false;
    // It may be a loser's write that is not withdrawn yet, and nothing must be built on that.
    if (!condition && (await withdrawIfBeaten(current?.VersionId))) return false;
    const written = await put(condition, current?.VersionId);
    if (written !== 'refused') return condition?.IfMatch !== undefined || !(await withdrawIfBeaten(written.VersionId));
  }
  return false;
}
