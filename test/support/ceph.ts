import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CreateBucketCommand, PutBucketVersioningCommand, S3Client } from '@aws-sdk/client-s3';
import type { S3Options } from '../../models/stores/model-store.js';
import { ACCOUNT, Daemon, daemonFolder } from './daemon.js';
import { freePort } from './ports.js';
import { requireProgram } from './programs.js';

const PACKAGES = 'radosgw ceph-mon ceph-osd ceph-common';
const COMMAND_LIMIT_MS = 120_000;

export interface TestCeph {
  /** For the buckets `plain` and `versioned`. */
  options: S3Options;
  /** One who owns no bucket, and so has no rights until a policy gives some. */
  addUser(name: string): Promise<S3Options>;
  stop(): Promise<void>;
}

/** One copy of everything, in memory, with no authentication between the daemons, which listen on loopback alone. */
function configuration(folder: string, cluster: string, monitor: string, gatewayPort: number): string {
  const settings = {
    fsid: cluster,
    mon_host: monitor,
    public_addr: '127.0.0.1',
    cluster_addr: '127.0.0.1',
    ms_bind_msgr1: false,
    ...Object.fromEntries(['cluster', 'service', 'client'].map((side) => [`auth_${side}_required`, 'none'])),
    ms_mon_client_mode: 'crc',
    ...Object.fromEntries(['run_dir', 'crash_dir', 'rgw_data'].map((name) => [name, folder])),
    mon_data: join(folder, 'monitor'),
    osd_data: join(folder, 'disk'),
    admin_socket: '""',
    log_to_file: false,
    mon_cluster_log_to_file: false,
    mon_data_avail_crit: 1,
    osd_objectstore: 'memstore',
    osd_crush_chooseleaf_type: 0,
    osd_pool_default_size: 1,
    osd_pool_default_pg_num: 1,
    osd_pool_default_pg_autoscale_mode: 'off',
    rgw_frontends: `beast endpoint=127.0.0.1:${gatewayPort}`,
    rgw_thread_pool_size: 16,
  };
  return ['[global]', ...Object.entries(settings).map(([name, value]) => `${name} = ${value}`), ''].join('\n');
}

async function makeBuckets(endpoint: string, key: string): Promise<S3Options> {
  const credentials = { accessKeyId: key, secretAccessKey: key };
  const place = { endpoint, region: 'us-east-1', forcePathStyle: true };
  const client = new S3Client({ ...place, credentials });
  for (const Bucket of ['plain', 'versioned']) await client.send(new CreateBucketCommand({ Bucket }));
  await client.send(
    new PutBucketVersioningCommand({ Bucket: 'versioned', VersioningConfiguration: { Status: 'Enabled' } }),
  );
  client.destroy();
  return { ...place, ...credentials };
}

/** Starts a Ceph of one monitor, one disk and one S3 gateway. */
export async function startCeph(): Promise<TestCeph> {
  const folder = daemonFolder('ceph');
  const daemons: Daemon[] = [];
  const withConfiguration = ['--conf', join(folder, 'ceph.conf')];
  const run = (program: string, args: string[]): Promise<unknown> =>
    promisify(execFile)(requireProgram(program, PACKAGES), args, {
      ...ACCOUNT,
      cwd: folder,
      timeout: COMMAND_LIMIT_MS,
    });
  const launch = (program: string, args: string[]): Daemon => {
    const daemon = new Daemon(requireProgram(program, PACKAGES), ['-f', ...args], folder, 'SIGKILL');
    daemons.push(daemon);
    return daemon;
  };
  const stop = async (): Promise<void> => {
    await Promise.all(daemons.map((daemon) => daemon.stop()));
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    const [cluster, disk, key] = [randomUUID(), randomUUID(), randomUUID()];
    const monitor = `v2:127.0.0.1:${await freePort()}`;
    const port = await freePort();
    writeFileSync(join(folder, 'ceph.conf'), configuration(folder, cluster, monitor, port));
    await run('mkdir', ['monitor', 'disk']);

    const asMonitor = [...withConfiguration, '--id', 'only', '--public-addr', monitor];
    await run('monmaptool', ['--create', '--fsid', cluster, '--addv', 'only', `[${monitor}]`, 'map']);
    await run('ceph-mon', [...asMonitor, '--mkfs', '--monmap', 'map']);
    launch('ceph-mon', asMonitor);

    const asDisk = [...withConfiguration, '--id', '0'];
    await run('ceph', [...withConfiguration, 'osd', 'new', disk]);
    await run('ceph-osd', [...asDisk, '--mkfs', '--osd-uuid', disk]);
    launch('ceph-osd', asDisk);

    const endpoint = `http://127.0.0.1:${port}`;
    await launch('radosgw', withConfiguration).started(() => fetch(endpoint).then(Boolean, () => false));
    const createUser = (name: string, secret: string): Promise<unknown> => {
      const user = ['--uid', name, '--display-name', name, '--access-key', secret, '--secret-key', secret];
      return run('radosgw-admin', [...withConfiguration, 'user', 'create', ...user]);
    };
    await createUser('tests', key);
    const options = await makeBuckets(endpoint, key);
    const addUser = async (name: string): Promise<S3Options> => {
      const secret = randomUUID();
      await createUser(name, secret);
      return { ...options, accessKeyId: secret, secretAccessKey: secret };
    };
    return { options, addUser, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
