import { z } from 'zod';
import { orderSchemaSettings } from '../../orders/schema.js';
import { trainingSettings } from '../../train/settings.js';
import { inputSettings } from './input-settings.js';
import { noticeSettings } from './notice-settings.js';
import { serverSettings } from './server-settings.js';
import { storeSettings } from './store-settings.js';

export const configSchema = z
  .strictObject({
    ...orderSchemaSettings.shape,
    ...inputSettings.shape,
    ...storeSettings.shape,
    ...trainingSettings.shape,
    ...serverSettings.shape,
    ...noticeSettings.shape,
  })
  .refine(
    ({ features, deadline }) => !Object.entries(features).some(([name, kind]) => name === deadline && kind !== 'time'),
    {
      path: ['deadline'],
      error: 'it must be a time, and "features" has it as another kind',
    },
  );

export type Config = z.output<typeof configSchema>;
