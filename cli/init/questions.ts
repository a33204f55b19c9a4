import { createInterface } from 'node:readline/promises';
import { BywhenError } from '../../core/errors.js';
import { tell } from '../terminal.js';

/** Puts a question to the user until `read` accepts the answer. */
export type Ask = <Answer>(question: string, read: (text: string) => Answer | undefined) => Promise<Answer>;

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

/** The user picks one by its number or its name. */
export function pick<Choice extends { name: string; hint?: string }>(
  ask: Ask,
  question: string,
  choices: Choice[],
): Promise<Choice> {
  const lines = choices.map(({ name, hint }, at) => `  ${at + 1}. ${name}${hint ? `  (${hint})` : ''}`);
  const read = (text: string): Choice | undefined =>
    choices[Number(text) - 1] ?? choices.find(({ name }) => name.toLowerCase() === text.toLowerCase());
  return ask([question, ...lines].join('\n'), read);
}
