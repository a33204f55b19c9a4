import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { BywhenError } from '../../core/errors.js';
import { MAX_ID_LENGTH } from '../../orders/order.js';
import { MAX_BODY_BYTES, RECEIVE_TIMEOUT_MS } from '../limits.js';
import type { Problem } from '../schemas/replies.js';

/** The errors whose own message is meant for a client. Any other may name a path or a host, and goes to the log. */
const STATUSES: Record<string, number> = {
  bad_request: 400,
  unauthorized: 401,
  forbidden: 403,
  host_not_allowed: 403,
  links_off: 404,
  order_not_found: 404,
  route_not_found: 404,
  version_not_served: 404,
  read_only_store: 405,
  request_timeout: 408,
  store_not_upgraded: 409,
  order_exists: 412,
  body_too_large: 413,
  unsupported_media_type: 415,
  headers_too_large: 431,
  internal_error: 500,
  model_too_old: 409,
  no_model: 503,
  not_ready: 503,
};

const PROBLEM_TYPE = 'application/problem+json; charset=utf-8';

export function internalError(cause: unknown): BywhenError {
  const message = 'The server failed. Its log has the cause, by request id.';
  return new BywhenError('internal_error', 'failure', message, { cause });
}

/** Fastify's and Node's refusals, in our words. */
function translate(error: unknown): BywhenError {
  if (error instanceof BywhenError) return error;
  const { code, statusCode = 500 } = (error ?? {}) as Partial<FastifyError>;
  const bad = (message: string): BywhenError => new BywhenError('bad_request', 'input', message);
  switch (code) {
    case 'FST_ERR_CTP_BODY_TOO_LARGE':
      return new BywhenError('body_too_large', 'input', `The body is over ${MAX_BODY_BYTES} bytes. Send less at once.`);
    case 'FST_ERR_CTP_INVALID_MEDIA_TYPE':
      return new BywhenError('unsupported_media_type', 'input', 'Send JSON, with "Content-Type: application/json".');
    case 'FST_ERR_CTP_EMPTY_JSON_BODY':
    case 'FST_ERR_CTP_INVALID_JSON_BODY':
      return bad('The body is not valid JSON, or has a key named "__proto__". Send one JSON object.');
    case 'FST_ERR_BAD_URL':
      return bad('The path is not valid. Percent-encode the "id" as UTF-8, so that % is %25.');
    case 'FST_ERR_MAX_PARAM_LENGTH':
      return bad(`"id" is not valid: expected at most ${MAX_ID_LENGTH} characters.`);
    case 'ERR_HTTP_REQUEST_TIMEOUT':
      return new BywhenError('request_timeout', 'input', `A request must arrive within ${RECEIVE_TIMEOUT_MS} ms.`);
    case 'HPE_HEADER_OVERFLOW':
      return new BywhenError('headers_too_large', 'input', 'The URL and the headers are too long. Send fewer.');
    default:
      if (statusCode < 500) return bad('The request is not valid HTTP. Check its headers and its length.');
      return internalError(error);
  }
}

export function problemOf({ code, message }: BywhenError): Problem {
  // A code with no status comes from a store, whether it is down or set up wrongly.
  const store = code.includes('notice_store') ? 'notice store' : 'order store';
  const hidden = `The ${store} cannot be used now. Try again; the server's log has the cause.`;
  const [status, detail] = Object.hasOwn(STATUSES, code) ? [STATUSES[code], message] : [503, hidden];
  return { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, code, detail };
}

/** Sets the status and headers for an error and logs what the client is not told; the caller sends the body. */
export function prepareProblem(thrown: unknown, request: FastifyRequest, reply: FastifyReply): Problem {
  const error = translate(thrown);
  const found = problemOf(error);
  const { code, message, cause } = error;
  // Only text is logged: a driver's error may carry its client, and with it a password.
  const stack = cause instanceof Error ? cause.stack : String(cause);
  if (code === 'internal_error') request.log.error({ code, cause: stack }, 'request failed');
  else if (!Object.hasOwn(STATUSES, code)) request.log.error({ code, cause: message }, 'request failed');
  if (found.status === 401) reply.header('www-authenticate', 'Bearer');
  if (found.status === 405) reply.header('allow', 'GET, HEAD');
  if (found.status === 503) reply.header('retry-after', '1');
  reply.code(found.status);
  return found;
}

export function sendProblem(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  reply.type(PROBLEM_TYPE).send(prepareProblem(error, request, reply));
}

/** Passes on what is not ours to answer, such as the refusal of a hook in the app that the routes are mounted in. */
export function answerOwnErrors(scope: FastifyInstance, send = sendProblem): void {
  scope.setErrorHandler<FastifyError | undefined>((error, request, reply) => {
    if (!(error instanceof BywhenError) && !String(error?.code).startsWith('FST_ERR_CTP_')) throw error;
    send(error, request, reply);
  });
}

/** For a request so broken or slow that Node never handed it to Fastify. */
export function refuseConnection(error: NodeJS.ErrnoException, socket: Socket): void {
  if (error.code !== 'ECONNRESET' && socket.writable) {
    const found = problemOf(translate({ code: error.code, statusCode: 400 }));
    const body = JSON.stringify(found);
    const head = `HTTP/1.1 ${found.status} ${found.title}\r\nConnection: close\r\nContent-Type: ${PROBLEM_TYPE}`;
    socket.write(`${head}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
  }
  socket.destroy();
}
