import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { SECOND_MS } from '../../core/spans.js';
import type { ModelInfo } from '../../models/info.js';
import { addEndpoints, type Endpoint, endpoint } from '../http/endpoint.js';
import { answerOwnErrors, prepareProblem } from '../http/problems.js';
import type { Service } from '../service.js';
import { ELAPSED_INPUT, predict, predictBody, SIGNATURE, withoutNonFinite } from './predict.js';

const PREFIX = '/v1/models';
const NAME = 'bywhen';

const versionParams = z.object({ version: z.string().describe('The live version, in either of its forms') });

const versionStatus = z.object({
  version: z.string().describe('A whole number: when the model was trained, in epoch seconds'),
  state: z.literal('AVAILABLE'),
  status: z.object({ error_code: z.literal('OK'), error_message: z.literal('') }),
});

const tensorSchema = z.object({
  dtype: z.enum(['DT_STRING', 'DT_DOUBLE']),
  tensor_shape: z.object({ dim: z.array(z.object({ size: z.string(), name: z.string() })), unknown_rank: z.boolean() }),
  name: z.string(),
});

const tensors = z.record(z.string(), tensorSchema);
const signature = z.object({ inputs: tensors, outputs: tensors, method_name: z.string() });

const metadataSchema = z.object({
  model_spec: z.object({ name: z.string(), signature_name: z.string(), version: z.string() }),
  metadata: z.object({ signature_def: z.object({ signature_def: z.record(z.string(), signature) }) }),
});

const quantiles = z.array(z.array(z.number())).describe("Seconds since placement at each of the model's alphas");

/** TensorFlow Serving's versions are whole numbers that rise, and its clients parse them so. */
function versionNumber(info: ModelInfo): string {
  return String(Math.floor(Date.parse(info.trainedAt) / SECOND_MS));
}

function served(service: Service, params: { version: string } | undefined): ModelInfo {
  const { info } = service.live().model;
  if (!params || params.version === info.version || params.version === versionNumber(info)) return info;
  const message = `Servable not found: only the live version, ${versionNumber(info)}, is served. Leave the version out.`;
  throw new BywhenError('version_not_served', 'input', message);
}

function tensor(name: string, isNumber: boolean, ...sizes: number[]): [string, z.output<typeof tensorSchema>] {
  const dim = [-1, ...sizes].map((size) => ({ size: String(size), name: '' }));
  const dtype = isNumber ? 'DT_DOUBLE' : 'DT_STRING';
  return [name, { dtype, tensor_shape: { dim, unknown_rank: false }, name: `${name}:0` }];
}

function metadataOf(info: ModelInfo, placedName: string): z.output<typeof metadataSchema> {
  const features = Object.entries(info.features).map(([name, kind]) => tensor(name, kind === 'number'));
  const signature = {
    inputs: Object.fromEntries([tensor(placedName, false), tensor(ELAPSED_INPUT, true), ...features]),
    outputs: Object.fromEntries([tensor('quantiles', true, info.alphas.length)]),
    method_name: 'tensorflow/serving/predict',
  };
  return {
    model_spec: { name: NAME, signature_name: '', version: versionNumber(info) },
    metadata: { signature_def: { signature_def: { [SIGNATURE]: signature } } },
  };
}

function endpointsUnder(service: Service, hasVersion: boolean): Endpoint[] {
  const path = `${PREFIX}/${NAME}${hasVersion ? '/versions/{version}' : ''}`;
  const suffix = hasVersion ? 'OfVersion' : '';
  const errorReply = z.object({ error: z.string() });
  const common = { access: 'read', params: hasVersion ? versionParams : undefined, errorReply } as const;
  const available = { state: 'AVAILABLE', status: { error_code: 'OK', error_message: '' } } as const;
  return [
    endpoint({
      ...common,
      path,
      operationId: `getTfStatus${suffix}`,
      summary: "TensorFlow Serving's model status",
      reply: z.object({ model_version_status: z.array(versionStatus) }),
      handle: ({ params }) => ({
        model_version_status: [{ version: versionNumber(served(service, params)), ...available }],
      }),
    }),
    endpoint({
      ...common,
      path: `${path}/metadata`,
      operationId: `getTfMetadata${suffix}`,
      summary: "TensorFlow Serving's model metadata: the names of the inputs",
      reply: metadataSchema,
      handle: ({ params }) => metadataOf(served(service, params), service.schema.columns.placedAt),
    }),
    endpoint({
      ...common,
      method: 'POST',
      path: `${path}:predict`,
      operationId: `tfPredict${suffix}`,
      summary: "TensorFlow Serving's predict, in row or column form",
      body: predictBody,
      reply: z.union([z.object({ predictions: quantiles }), z.object({ outputs: quantiles })]),
      async handle({ params, body }) {
        served(service, params);
        const rows = await predict(body, service);
        return body.instances ? { predictions: rows } : { outputs: rows };
      },
    }),
  ];
}

/** Adds the routes in a scope with TensorFlow Serving's own manners: its error form, and JSON under any media type. */
export function addTfServing(app: FastifyInstance, service: Service): Endpoint[] {
  const endpoints = [...endpointsUnder(service, false), ...endpointsUnder(service, true)];
  const scoped = async (scope: FastifyInstance): Promise<void> => {
    const parseJson = scope.getDefaultJsonParser('error', 'ignore');
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser<string>('*', { parseAs: 'string' }, (request, text, done) => {
      parseJson(request, withoutNonFinite(text), done);
    });
    answerOwnErrors(scope, (error, asked, reply) => reply.send({ error: prepareProblem(error, asked, reply).detail }));
    addEndpoints(scope, endpoints, PREFIX);
  };
  app.register(scoped, { prefix: PREFIX });
  return endpoints;
}

/** What TensorFlow Serving's clients expect for another model's name, a label, or `:classify`. */
export function unknownServable(url: string): { error: string } | undefined {
  if (!url.startsWith(`${PREFIX}/`)) return undefined;
  return { error: `Servable not found: there is only ${PREFIX}/${NAME}, with its /metadata and :predict.` };
}
