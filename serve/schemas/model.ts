import { z } from 'zod';
import { shownInfoSchema } from '../../models/info.js';
import { achievedCoverageSchema } from '../../models/scores.js';
import { time, warningSchema } from './fields.js';

export const liveModelSchema = shownInfoSchema.extend({
  ageSeconds: z.number().describe('Since the model was trained'),
  dataAgeSeconds: z.number().describe('Since the orders that it learned from were last written to'),
  loadedAt: time,
  pinned: z.boolean().describe('Whether the model store holds this version live, whatever is published later'),
  latestVersion: z.string().describe('The version published last'),
  deadline: z.string().nullable().describe("The column that holds each order's deadline"),
  dayZone: z.string().describe('The zone in which the last millisecond of a day stands for a date with no time'),
  languages: z.array(z.string()).describe('Those that "locale" can choose'),
  reloadError: z
    .object({ code: z.string(), since: time })
    .nullable()
    .describe('Set while the server cannot follow the model store; its log has the cause'),
  warnings: z.array(warningSchema),
  achieved: z.array(achievedCoverageSchema).describe('The coverage that each past version really achieved'),
});

export type LiveModelReply = z.output<typeof liveModelSchema>;
