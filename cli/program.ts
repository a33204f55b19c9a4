import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { BywhenError, type Fault } from '../core/errors.js';
import { addDemoCommands } from './demo/commands.js';
import { addFileCommands } from './files/commands.js';
import { addInitCommand } from './init/commands.js';
import { addModelsCommand } from './models/commands.js';
import { addNotifyCommand } from './notices/commands.js';
import { addServeCommand } from './serving/commands.js';
import { tell } from './terminal.js';
import { addTrainingCommands } from './training/commands.js';

const EXIT_CODES: Record<Fault, number> = { failure: 1, unavailable: 1, input: 2, gate: 3 };

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_CODES.input;
  if (error instanceof BywhenError) {
    tell(`error: ${error.message} [${error.code}]`);
    return EXIT_CODES[error.fault];
  }
  tell(`error: ${error instanceof Error ? error.stack : String(error)}`);
  return EXIT_CODES.failure;
}

const { version, description } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
const program = new Command('bywhen').description(description).version(version).exitOverride();
addDemoCommands(program);
addInitCommand(program);
addFileCommands(program);
addTrainingCommands(program);
addModelsCommand(program);
addServeCommand(program);
addNotifyCommand(program);

// A reader that stops early, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit(0);
});

await program.parseAsync().catch((error) => {
  process.exitCode = exitCodeOf(error);
});
