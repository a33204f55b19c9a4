import { z } from 'zod';

export const SIGNATURE = 'serving_default';

export const versionParams = z.object({ version: z.string().describe('The live version, in either of its forms') });

export const errorSchema = z.object({ error: z.string() });

export const statusSchema = z.object({
  model_version_status: z.array(
    z.object({
      version: z.string().describe('A whole number: when the model was trained, in epoch seconds'),
      state: z.literal('AVAILABLE'),
      status: z.object({ error_code: z.literal('OK'), error_message: z.literal('') }),
    }),
  ),
});

const tensor = z.object({
  dtype: z.enum(['DT_STRING', 'DT_DOUBLE']),
  tensor_shape: z.object({ dim: z.array(z.object({ size: z.string(), name: z.string() })), unknown_rank: z.boolean() }),
  name: z.string(),
});

const signature = z.object({
  inputs: z.record(z.string(), tensor),
  outputs: z.record(z.string(), tensor),
  method_name: z.string(),
});

export const metadataSchema = z.object({
  model_spec: z.object({ name: z.string(), signature_name: z.string(), version: z.string() }),
  metadata: z.object({ signature_def: z.object({ signature_def: z.record(z.string(), signature) }) }),
});

const NAMED = 'expected an object of named inputs, as the metadata lists them';

export const namedInputs = z.record(z.string(), z.unknown(), NAMED);

export const predictBody = z
  .strictObject({
    signature_name: z.enum([SIGNATURE, ''], `expected "${SIGNATURE}"`).optional(),
    instances: z.array(z.unknown()).optional().describe('Row form: an object of named inputs for each order'),
    inputs: z
      .record(z.string(), z.array(z.unknown()), NAMED)
      .optional()
      .describe('Column form: a list of values for each named input'),
  })
  .refine((body) => !body.instances !== !body.inputs, 'expected either "instances" or "inputs"');

const quantiles = z.array(z.array(z.number())).describe("Seconds since placement at each of the model's alphas");

export const predictionSchema = z.union([z.object({ predictions: quantiles }), z.object({ outputs: quantiles })]);

export type Tensor = z.output<typeof tensor>;
export type Metadata = z.output<typeof metadataSchema>;
export type PredictBody = z.output<typeof predictBody>;
export type Prediction = z.output<typeof predictionSchema>;
