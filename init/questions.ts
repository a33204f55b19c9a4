/** Puts a question to the user until `read` accepts the answer. */
export type Ask = <Answer>(question: string, read: (text: string) => Answer | undefined) => Promise<Answer>;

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
