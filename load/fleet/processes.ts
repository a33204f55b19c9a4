import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Launch } from './job.js';

const BIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const PATIENCE_MS = 120_000;
const KEPT_LOG_CHARACTERS = 4000;

/** A child process, with the end of its log for when it fails. */
export class Child {
  private log = '';
  private readonly exited: Promise<unknown>;
  private readonly process: ChildProcess;

  constructor(command: string, { args, env }: Launch, cwd: string) {
    this.process = spawn(command, args, { cwd, env, stdio: ['ignore', 'ignore', 'pipe'] });
    this.process.stderr?.on('data', (text) => {
      this.log = (this.log + text).slice(-KEPT_LOG_CHARACTERS);
    });
    const kill = (): void => this.signal('SIGKILL');
    process.on('exit', kill);
    this.exited = once(this.process, 'close').finally(() => process.off('exit', kill));
  }

  /** The built command line, with no variable but those given, so that it can reach nothing of the developer's. */
  static bywhen({ args, env }: Launch, cwd: string): Child {
    return new Child(
      process.execPath,
      { args: [BIN, ...args], env: { ...env, AWS_EC2_METADATA_DISABLED: 'true' } },
      cwd,
    );
  }

  signal(signal: NodeJS.Signals): void {
    this.process.kill(signal);
  }

  async kill(): Promise<void> {
    this.signal('SIGKILL');
    await this.exited;
  }

  async succeeded(): Promise<void> {
    await this.exited;
    if (this.process.exitCode !== 0) throw this.failure();
  }

  /** Waits until the process answers `url` with 200. */
  async answers(url: string, headers: Record<string, string> = {}): Promise<void> {
    await until(`an answer from ${url}`, async () => {
      if (this.process.exitCode !== null) throw this.failure();
      const response = await fetch(url, { headers }).catch(() => undefined);
      await response?.arrayBuffer();
      return response?.status === 200;
    });
  }

  private failure(): Error {
    const { spawnargs, exitCode, signalCode } = this.process;
    return new Error(`${spawnargs.join(' ')} ended with ${exitCode ?? signalCode}:\n${this.log}`);
  }
}

export async function until(what: string, holds: () => Promise<boolean>): Promise<void> {
  const deadlineMs = performance.now() + PATIENCE_MS;
  while (!(await holds())) {
    if (performance.now() > deadlineMs) throw new Error(`Gave up waiting for ${what}.`);
    await sleep(100);
  }
}
