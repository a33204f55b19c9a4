import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

/** A child process that answers in lines of JSON. It is stopped when this one exits, if not before. */
export interface Child {
  next<Line>(): Promise<Line>;
  send(): void;
  finished(): Promise<void>;
  stop(): Promise<void>;
}

function start(args: string[], cwd: string, env: Record<string, string>): Child {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(BYWHEN|AWS)_/.test(name));
  const own = { AWS_EC2_METADATA_DISABLED: 'true', AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true' };
  const child = spawn(process.execPath, args, { cwd, env: { ...Object.fromEntries(inherited), ...own, ...env } });
  const closed = once(child, 'close');
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  let log = '';
  child.stderr.on('data', (text) => {
    log = (log + text).slice(-2000);
  });
  const failure = (): Error => new Error(`"node ${args.join(' ')}" failed:\n${log}`);
  process.on('exit', () => child.kill());
  return {
    async next<Line>(): Promise<Line> {
      const { done, value } = await lines.next();
      if (!done) return JSON.parse(value);
      await closed;
      throw failure();
    },
    send: () => child.stdin.write('\n'),
    async finished(): Promise<void> {
      if ((await closed)[0] !== 0) throw failure();
    },
    async stop(): Promise<void> {
      child.kill();
      await closed;
    },
  };
}

function beside(path: string): string {
  return fileURLToPath(new URL(path, import.meta.url));
}

/** The built command line, as a user runs it. */
export function startBywhen(args: string[], folder: string, env: Record<string, string> = {}): Child {
  return start([beside('../../dist/cli/main.js'), ...args], folder, env);
}

export function startHelper(name: 'constant' | 'publisher', ...args: string[]): Child {
  return start(['--import', import.meta.resolve('tsx'), beside(`${name}.ts`), ...args], beside('../..'), {});
}
