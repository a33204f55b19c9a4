import { z } from 'zod';

export const problemSchema = z
  .object({
    type: z.literal('about:blank'),
    title: z.string().describe('The name of the HTTP status'),
    status: z.int(),
    code: z.string().describe('Stable: the field for programs to test'),
    detail: z.string().describe('The cause and the remedy, for people'),
  })
  .describe('An RFC 9457 problem document');

export type Problem = z.output<typeof problemSchema>;
