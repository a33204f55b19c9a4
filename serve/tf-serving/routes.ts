import type { FastifyInstance } from 'fastify';
import { BywhenError } from '../../core/errors.js';
import { SECOND_MS } from '../../core/spans.js';
import type { ModelInfo } from '../../models/info.js';
import { addEndpoints, type Endpoint, endpoint } from '../http/endpoint.js';
import { prepareProblem, rethrowIfForeign } from '../http/problems.js';
import type { Service } from '../service.js';
import { ELAPSED_INPUT, predict, withoutNonFinite } from './predict.js';
import {
  errorSchema,
  type Metadata,
  metadataSchema,
  predictBody,
  predictionSchema,
  SIGNATURE,
  statusSchema,
  type Tensor,
  versionParams,
} from './schemas.js';

const PREFIX = '/v1/models';
const NAME = 'bywhen';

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

function tensor(name: string, isNumber: boolean, ...sizes: number[]): [string, Tensor] {
  const dim = [-1, ...sizes].map((size) => ({ size: String(size), name: '' }));
  const dtype = isNumber ? 'DT_DOUBLE' : 'DT_STRING';
  return [name, { dtype, tensor_shape: { dim, unknown_rank: false }, name: `${name}:0` }];
}

function metadataOf(info: ModelInfo, placedName: string): Metadata {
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
  const common = { access: 'read', params: hasVersion ? versionParams : undefined, errorReply: errorSchema } as const;
  const available = { state: 'AVAILABLE', status: { error_code: 'OK', error_message: '' } } as const;
  return [
    endpoint({
      ...common,
      method: 'GET',
      path,
      operationId: `getTfStatus${suffix}`,
      summary: "TensorFlow Serving's model status",
      reply: statusSchema,
      handle: ({ params }) => ({
        model_version_status: [{ version: versionNumber(served(service, params)), ...available }],
      }),
    }),
    endpoint({
      ...common,
      method: 'GET',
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
      reply: predictionSchema,
      handle({ params, body }) {
        served(service, params);
        return predict(body, service);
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
    scope.setErrorHandler((error, request, reply) => {
      rethrowIfForeign(error);
      reply.send({ error: prepareProblem(error, request, reply).detail });
    });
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
