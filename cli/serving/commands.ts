import type { Command } from 'commander';
import { addCommand } from '../command.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import { keepTickShape } from '../heap.js';
import { print } from '../terminal.js';

export function addServeCommand(program: Command): void {
  addCommand(program, 'serve', 'answer over HTTP, and pick up each new model', 'bywhen serve --port 8080 --poll 10s')
    .option('--host <address>', 'where to listen; off loopback, API keys are needed (default: 127.0.0.1)')
    .option('--port <number>', 'the port; 0 takes any free one (default: 8080)')
    .option('--poll <span>', 'how often to look for a new model (default: 10s)')
    .option('--allow-anonymous', 'serve off loopback without API keys, to anyone who can connect')
    .option('--log-level <level>', 'debug (every request), info, warn, error or silent (default: info)')
    .action(async (flags: CommonFlags) => {
      keepTickShape();
      const { runServer } = await import('./run.js');
      const { url } = await runServer(loadConfig(flags), () => loadConfig(flags));
      print(flags.json ? JSON.stringify({ url }) : `Serving on ${url}`);
    });
}
