import { createInterface } from 'node:readline/promises';
import { BywhenError } from '../../core/errors.js';
import type { Ask } from '../../init/questions.js';
import { tell } from '../terminal.js';

/** Undefined where there is nobody to ask. */
export function terminalQuestions(): Ask | undefined {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return undefined;
  return async (question, read) => {
    tell(question);
    const terminal = createInterface({ input: process.stdin, output: process.stderr });
    try {
      terminal.prompt();
      for await (const line of terminal) {
        const answer = read(line.trim());
        if (answer !== undefined) return answer;
        tell('That is not one of the answers. Try again, or stop with Ctrl-C.');
        terminal.prompt();
      }
    } finally {
      terminal.close();
    }
    tell('');
    throw new BywhenError('init_stopped', 'input', 'Stopped with nothing written. Run "bywhen init" again to go on.');
  };
}
