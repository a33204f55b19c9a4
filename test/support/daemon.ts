import { type ChildProcess, spawn } from 'node:child_process';
import { chownSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findProgram } from './programs.js';

/** Postgres and PgBouncer refuse to run as root. Running as "nobody" leaves the machine's accounts as they are. */
export const ACCOUNT = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : undefined;

const START_LIMIT_MS = 150_000;
const KEPT_LOG_CHARACTERS = 4000;

/** A temporary folder that a daemon may write to. */
export function daemonFolder(name: string): string {
  const folder = mkdtempSync(join(tmpdir(), `bywhen-${name}-`));
  if (ACCOUNT) chownSync(folder, ACCOUNT.uid, ACCOUNT.gid);
  return folder;
}

/** A server in the foreground. It gets `signal` when this process ends; with `setpriv`, even if this one is killed. */
export class Daemon {
  log = '';
  private readonly process: ChildProcess;
  private readonly ended: Promise<unknown>;
  private hasEnded = false;

  constructor(
    private readonly program: string,
    args: string[],
    cwd: string,
    private readonly signal: 'SIGINT' | 'SIGKILL',
  ) {
    const setpriv = findProgram('setpriv');
    const [command, ...rest] = [...(setpriv ? [setpriv, '--pdeathsig', signal] : []), program, ...args];
    this.process = spawn(command, rest, { ...ACCOUNT, cwd, stdio: ['ignore', 'ignore', 'pipe'] });
    const note = (text: unknown): void => {
      this.log = (this.log + text).slice(-KEPT_LOG_CHARACTERS);
    };
    this.process.on('error', note).stderr?.on('data', note);
    const kill = (): boolean => this.process.kill(signal);
    process.on('exit', kill);
    this.ended = new Promise((resolve) => this.process.on('close', resolve)).then(() => {
      this.hasEnded = true;
      process.off('exit', kill);
    });
  }

  /** Waits until it `isReady`, and stops it if it never is. */
  async started(isReady: (log: string) => boolean | Promise<boolean>): Promise<this> {
    const deadlineMs = performance.now() + START_LIMIT_MS;
    while (!(await isReady(this.log))) {
      if (this.hasEnded || performance.now() > deadlineMs) {
        await this.stop();
        throw new Error(`${this.program} did not start:\n${this.log}`);
      }
      await sleep(50);
    }
    return this;
  }

  async stop(): Promise<void> {
    this.process.kill(this.signal);
    await this.ended;
  }
}
