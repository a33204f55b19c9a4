import { once } from 'node:events';
import { createServer, type IncomingMessage, type OutgoingHttpHeaders, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

/**
 * `refuse` resets the connection, `hang` never answers, `hang-body` stops halfway through the body, `truncate` closes
 * there, and `lose-answer` carries the request out and then resets. A number is an S3 error with that status.
 */
export type Fault = 'refuse' | 'hang' | 'hang-body' | 'truncate' | 'lose-answer' | number;

export interface LoggedRequest {
  method: string;
  /** Without the bucket; empty for a listing. */
  key: string;
  /** The prefix asked for, if this is a listing. */
  listing?: string;
  headers: IncomingMessage['headers'];
  /** Set once it is answered. */
  status?: number;
}

interface Answer {
  status: number;
  headers: OutgoingHttpHeaders;
  body: Buffer;
}

const ERROR_CODES: Record<number, string> = {
  403: 'AccessDenied',
  404: 'NoSuchKey',
  409: 'ConditionalRequestConflict',
  412: 'PreconditionFailed',
  501: 'NotImplemented',
  503: 'SlowDown',
};

function errorAnswer(status: number): Answer {
  const body = Buffer.from(`<Error><Code>${ERROR_CODES[status] ?? 'InternalError'}</Code></Error>`);
  return { status, headers: { 'content-type': 'application/xml' }, body };
}

/** Stands before s3rver to add what it lacks: faults, atomic and conditional writes, and paged listings. */
export class S3Proxy {
  /** For every request, or chosen for each by a function, which may also wait to hold the request back. */
  fault: Fault | undefined | ((request: LoggedRequest) => Fault | undefined | Promise<Fault | undefined>);
  pageSize = 1000;
  readonly requests: LoggedRequest[] = [];
  private readonly server = createServer((incoming, outgoing) => {
    this.handle(incoming, outgoing).catch(() => outgoing.destroy());
  });
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(private readonly upstreamPort: number) {}

  /** Gives the port. */
  async listen(): Promise<number> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return (this.server.address() as AddressInfo).port;
  }

  async close(): Promise<void> {
    this.server.close();
    this.server.closeAllConnections();
    await this.lastTurn;
  }

  private async handle(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const url = new URL(incoming.url ?? '', 'http://127.0.0.1');
    const logged: LoggedRequest = {
      method: incoming.method ?? '',
      key: decodeURIComponent(url.pathname.split('/').slice(2).join('/')),
      listing: url.searchParams.has('list-type') ? (url.searchParams.get('prefix') ?? '') : undefined,
      headers: incoming.headers,
    };
    this.requests.push(logged);
    const body = await buffer(incoming);
    const fault = typeof this.fault === 'function' ? await this.fault(logged) : this.fault;
    if (fault === 'hang') return;
    if (fault === 'refuse') return void incoming.socket.resetAndDestroy();
    const answer =
      typeof fault === 'number' ? errorAnswer(fault) : await this.inTurn(() => this.ask(logged, url, body));
    if (fault === 'lose-answer') return void incoming.socket.resetAndDestroy();
    logged.status = answer.status;
    const { 'transfer-encoding': _, ...headers } = answer.headers;
    outgoing.writeHead(answer.status, { ...headers, 'content-length': answer.body.length });
    if (fault !== 'hang-body' && fault !== 'truncate') return void outgoing.end(answer.body);
    outgoing.flushHeaders();
    outgoing.write(answer.body.subarray(0, answer.body.length >> 1));
    if (fault === 'truncate') incoming.socket.end();
  }

  /** One request at a time, since s3rver shows an object while it is being written. */
  private inTurn(work: () => Promise<Answer>): Promise<Answer> {
    const turn = this.lastTurn.then(work);
    this.lastTurn = turn.catch(() => {});
    return turn;
  }

  private async ask({ method, headers, listing }: LoggedRequest, url: URL, body: Buffer): Promise<Answer> {
    if (listing !== undefined) return this.page(url);
    const { 'if-match': ifMatch, 'if-none-match': ifNoneMatch } = headers;
    if (method === 'PUT' && (ifMatch || ifNoneMatch)) {
      const stored = await this.forward('HEAD', url);
      if (ifMatch && stored.status === 404) return errorAnswer(404);
      const isMatch = [ifMatch, `"${ifMatch}"`].includes(stored.headers.etag as string);
      if (ifMatch ? !isMatch : stored.status === 200) return errorAnswer(412);
    }
    return this.forward(method, url, headers, body);
  }

  /** s3rver pages only the older form of listing, whose marker then serves as the token. */
  private async page(url: URL): Promise<Answer> {
    const query = new URLSearchParams({
      prefix: url.searchParams.get('prefix') ?? '',
      marker: url.searchParams.get('continuation-token') ?? '',
      'max-keys': String(this.pageSize),
    });
    const answer = await this.forward('GET', new URL(`?${query}`, url));
    const xml = answer.body.toString();
    if (!xml.includes('<IsTruncated>true')) return answer;
    const lastKey = [...xml.matchAll(/<Key>(.*?)<\/Key>/g)].at(-1)?.[1];
    const token = `<NextContinuationToken>${lastKey}</NextContinuationToken>`;
    return { ...answer, body: Buffer.from(xml.replace('<IsTruncated>', (tag) => token + tag)) };
  }

  private async forward(method: string, url: URL, headers: OutgoingHttpHeaders = {}, body?: Buffer): Promise<Answer> {
    const { expect: _, ...passed } = headers;
    const path = url.pathname + url.search;
    // s3rver takes a request without an x-amz header for one to a website.
    const all = { 'x-amz-user-agent': 'proxy', ...passed };
    const sent = request({ host: '127.0.0.1', port: this.upstreamPort, method, path, headers: all, agent: false });
    const [answer] = (await once(sent.end(body), 'response')) as [IncomingMessage];
    const { connection: __, ...answered } = answer.headers;
    return { status: answer.statusCode ?? 500, headers: answered, body: await buffer(answer) };
  }
}
