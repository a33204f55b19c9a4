import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { constants, setPriority, tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const CHECKOUT = fileURLToPath(new URL('..', import.meta.url));
export const BIN = 'dist/cli/main.js';
const REPORT_PEAK = `data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))`;
const NODE_ENVIRONMENT = {
  TMPDIR: tmpdir(),
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
};
const PATIENCE_MS = 120_000;
const KEPT_LOG_CHARACTERS = 4000;

export interface Launch {
  args: string[];
  /** No variable is inherited, so that a child can reach nothing of the developer's. */
  env?: Record<string, string>;
}

/** The folder of a built checkout. */
export type Release = string;

/** A folder with a configuration, and the build that works in it. */
export interface Site extends Pick<Launch, 'env'> {
  folder: string;
  checkout: Release;
}

export interface Timed<Result> {
  result: Result;
  seconds: number;
  peakMb: number;
}

/** A child process, with the end of its log for when it fails. It is stopped when this one exits, if not before. */
export class Child {
  log = '';
  private readonly exited: Promise<unknown>;
  readonly lines: AsyncIterableIterator<string>;
  private readonly process: ChildProcessWithoutNullStreams;

  constructor(command: string, { args, env = {} }: Launch, cwd: string) {
    this.process = spawn(command, args, { cwd, env });
    this.lines = createInterface(this.process.stdout)[Symbol.asyncIterator]();
    this.process.stderr.on('data', (text) => {
      this.log = (this.log + text).slice(-KEPT_LOG_CHARACTERS);
    });
    // SIGCONT, since a scenario may have stopped it.
    const stop = (): boolean => this.process.kill('SIGTERM') && this.process.kill('SIGCONT');
    process.on('exit', stop);
    this.exited = once(this.process, 'close').finally(() => process.off('exit', stop));
  }

  private static node({ args, env }: Launch, cwd: string): Child {
    return new Child(process.execPath, { args, env: { ...env, ...NODE_ENVIRONMENT } }, cwd);
  }

  /** The built command line, as a user runs it. */
  static bywhen({ args, env }: Launch, cwd: string, checkout = CHECKOUT): Child {
    return Child.node({ args: [join(checkout, BIN), ...args], env }, cwd);
  }

  /** A TypeScript file, by its path in load/. */
  static script(path: string, ...args: string[]): Child {
    const file = fileURLToPath(new URL(path, import.meta.url));
    return Child.node({ args: ['--import', import.meta.resolve('tsx'), file, ...args] }, CHECKOUT);
  }

  /** Its next line of output, which must be JSON. */
  async next<Line>(): Promise<Line> {
    const { done, value } = await this.lines.next();
    if (!done) return JSON.parse(value);
    await this.exited;
    throw this.failure();
  }

  /** Writes an empty line to it. */
  send(): void {
    this.process.stdin.write('\n');
  }

  /** For one that stands for another machine. Call it at once, so that the threads that it starts give way too. */
  givingWay(): this {
    setPriority(this.process.pid as number, constants.priority.PRIORITY_LOW);
    // Linux lets even the lowest priority finish its turn of some milliseconds. Where there is no chrt, this does nothing.
    spawnSync('chrt', ['--idle', '--all-tasks', '--pid', '0', String(this.process.pid)]);
    return this;
  }

  signal(signal: NodeJS.Signals): void {
    this.process.kill(signal);
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.signal(signal);
    await this.exited;
  }

  async succeeded(): Promise<void> {
    await this.exited;
    if (this.process.exitCode !== 0) throw this.failure();
  }

  /** Waits until the process answers `url` with `status`. */
  async answers(url: string, headers: Record<string, string> = {}, status = 200): Promise<void> {
    await until(`an answer from ${url}`, async () => {
      if (this.process.exitCode !== null) throw this.failure();
      const response = await fetch(url, { headers }).catch(() => undefined);
      await response?.arrayBuffer();
      return response?.status === status;
    });
  }

  private failure(): Error {
    const { spawnargs, exitCode, signalCode } = this.process;
    return new Error(`${spawnargs.join(' ')} ended with ${exitCode ?? signalCode}:\n${this.log}`);
  }
}

/** Runs a command with `--json`, and times all of it, start-up included. */
export async function bywhen<Result>({ folder, checkout, env }: Site, ...args: string[]): Promise<Timed<Result>> {
  const startMs = performance.now();
  const launch = { args: [...args, '--json'], env: { ...env, NODE_OPTIONS: `--import=${REPORT_PEAK}` } };
  const child = Child.bywhen(launch, folder, checkout);
  let output = '';
  for await (const line of child.lines) output += line;
  await child.succeeded();
  const peakKib = Number(child.log.match(/(?<=^peak )\d+$/gm)?.at(-1));
  return { result: JSON.parse(output), seconds: (performance.now() - startMs) / 1000, peakMb: (peakKib * 1024) / 1e6 };
}

export function describeRun({ seconds, peakMb }: Timed<unknown>): string {
  return `${seconds.toFixed(1)} s, ${peakMb.toFixed(0)} MB`;
}

export async function until(what: string, holds: () => Promise<boolean>): Promise<void> {
  const deadlineMs = performance.now() + PATIENCE_MS;
  while (!(await holds())) {
    if (performance.now() > deadlineMs) throw new Error(`Gave up waiting for ${what}.`);
    await sleep(100);
  }
}
