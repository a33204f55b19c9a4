import { execFile } from 'node:child_process';
import { cp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';

export const CLUSTER_SCRIPT = resolve('../shared/services/cluster.sh');
/** The programs stay here between runs. */
const FOLDER = join(tmpdir(), 'bywhen-cluster');
export const ALLOCATIONS = join(FOLDER, 'run/nomad/alloc');

export async function run(program, args, { input = '', ...options } = {}) {
  const running = promisify(execFile)(program, args, options);
  running.child.stdin.on('error', () => {}).end(input);
  return (await running).stdout;
}

/** Starts the servers, and gives the tests the variables that reach them. */
export async function setup() {
  for (const name of Object.keys(process.env)) {
    if (/^(AWS|BYWHEN|NOMAD|VAULT)_/.test(name)) delete process.env[name];
  }
  // A copy, since Nomad runs under an account that may not be able to enter the checkout.
  const env = { ...process.env, NOMAD_CLIENT_CONFIG: join(FOLDER, 'nomad-client.hcl') };
  await cp('deploy/nomad-client.hcl', env.NOMAD_CLIENT_CONFIG);
  const exports = await run(CLUSTER_SCRIPT, ['up', FOLDER], { env }).catch(async (error) => {
    await teardown();
    throw error;
  });
  const variables = await run('bash', ['-c', `${exports}\nenv -0`]);
  for (const [, name, value] of variables.matchAll(/([^=\0]+)=([^\0]*)/g)) process.env[name] = value;
}

export async function teardown() {
  await run(CLUSTER_SCRIPT, ['down', FOLDER]);
}

/** `nomad job VERB`, on one of the files of deploy/. */
export function nomadJob(verb, name, variables) {
  const flags = Object.entries(variables).flatMap(([key, value]) => ['-var', `${key}=${value}`]);
  return run('nomad', ['job', ...verb.split(' '), ...flags, `deploy/${name}.nomad.hcl`]);
}
