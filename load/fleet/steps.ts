import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_POLL_MS } from '../../serve/service.js';
import type { Release } from '../child.js';
import type { Fleet } from './fleet.js';

/** How long traffic meets each state before the next step. */
export const DWELL_MS = 2000;
/** Several times as long as nginx waits for a replica. */
const HANG_MS = 12_000;

/** The models of the scenario: `old` ones are trained by release 1, and `new` ones by this checkout. */
export type Label = 'old 1' | 'new 1' | 'new 2' | 'old 2';

export interface Stage {
  fleet: Fleet;
  old: Release;
  now: Release;
  /** An open order. */
  id: string;
  versions: Partial<Record<Label, string>>;
}

/** What is done, and what each replica must then answer from. */
export type Step = [name: string, act: () => Promise<unknown>, serves: [Label, Label | 'nothing']];

export async function train({ fleet, versions }: Stage, release: Release, label: Label): Promise<void> {
  // On a few thousand orders the gate may refuse by chance, and it is not what is tried here.
  versions[label] = (await fleet.run<{ version: string }>(release, 'train', '--force')).version;
  await fleet.run(release, 'models', 'prune', '--keep', label === 'new 2' ? '1' : '30');
}

/** Everything of this checkout that writes to the order store, and then a write by release 1 over it. */
async function touchStore({ fleet, now, id }: Stage): Promise<void> {
  const [one, two] = fleet.replicas;
  await fleet.run(now, 'import', 'orders.csv');
  await one.ask('POST', id, '/events', fleet.writeKey, { event: 'packed', at: new Date().toISOString() });
  await fleet.run(now, 'notify');
  await two.ask('PATCH', id, '', fleet.writeKey, { features: { price: 123.45 } });
  const order = await one.ask('GET', id, '', fleet.readKey);
  if (!order.includes('packed') || !order.includes('123.45')) throw new Error(`A write was lost: ${order}`);
}

/** In the worst order: the trainer is upgraded while an old replica is left, which the manual advises against. */
function upgrade(stage: Stage): Step[] {
  const { fleet, old, now } = stage;
  const [one, two] = fleet.replicas;
  return [
    ['upgrade replica 1', () => one.start(now), ['old 1', 'old 1']],
    ['import, post an event and notify', () => touchStore(stage), ['old 1', 'old 1']],
    ['train in the new format', () => train(stage, now, 'new 1'), ['new 1', 'old 1']],
    ['restart old replica 2', () => two.start(old), ['new 1', 'old 1']],
    ['the same, without its cache', () => two.start(old, { newDisk: true }), ['new 1', 'old 1']],
    ['train again, and prune to one', () => train(stage, now, 'new 2'), ['new 2', 'old 1']],
    ['restart old replica 2', () => two.start(old), ['new 2', 'old 1']],
    ['the same, without its cache', () => two.start(old, { newDisk: true, ready: false }), ['new 2', 'nothing']],
    ['upgrade replica 2', () => two.start(now), ['new 2', 'new 2']],
  ];
}

function faults({ fleet, now }: Stage): Step[] {
  const [one, two] = fleet.replicas;
  const acts = {
    'kill replica 1, and replace it': async (): Promise<void> => {
      await one.kill();
      await sleep(DWELL_MS);
      await one.start(now);
    },
    'hang replica 1': async (): Promise<void> => {
      one.signal('SIGSTOP');
      await sleep(HANG_MS);
      one.signal('SIGCONT');
    },
    'add an API key, and use it': () => fleet.addKey(),
    'restart replica 2 while S3 is down': async (): Promise<void> => {
      fleet.s3.proxy.fault = 'refuse';
      await two.start(now);
      await sleep(DEFAULT_POLL_MS);
      fleet.s3.proxy.fault = undefined;
    },
  };
  return Object.entries(acts).map(([name, act]) => [name, act, ['new 2', 'new 2']]);
}

/** As the manual has it. */
function rollback(stage: Stage): Step[] {
  const { fleet, old, now, versions } = stage;
  const [one, two] = fleet.replicas;
  const pin = (): Promise<unknown> => fleet.run(now, 'models', 'pin', String(versions['old 1']));
  const resume = (): Promise<unknown> => train(stage, old, 'old 2').then(() => fleet.run(old, 'models', 'unpin'));
  return [
    ["pin release 1's last model", pin, ['old 1', 'old 1']],
    ['roll replica 1 back', () => one.start(old), ['old 1', 'old 1']],
    ['roll replica 2 back, without its cache', () => two.start(old, { newDisk: true }), ['old 1', 'old 1']],
    ['train with release 1, and unpin', resume, ['old 2', 'old 2']],
  ];
}

export const PHASES = [upgrade, faults, rollback];
