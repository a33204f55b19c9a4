import { isIP } from 'node:net';
import type { FastifyRequest } from 'fastify';
import { BywhenError } from '../../core/errors.js';
import type { Right, RouteConfig } from '../http/endpoint.js';
import { Secrets } from './secrets.js';

function isLoopback(host: string): boolean {
  const name = host.toLowerCase();
  return name === 'localhost' || name === '::1' || (isIP(name) === 4 && name.startsWith('127.'));
}

/** Without its port, brackets or final dot, in lower case. */
function hostName(header: string): string {
  const match = /^\[([^\]]+)\](?::\d*)?$/.exec(header) ?? /^([^:]*?)\.?(?::\d*)?$/.exec(header);
  return (match?.[1] ?? header).toLowerCase();
}

/** Decides who may ask what. It cannot be made for an open server off loopback, unless that was asked for. */
export class Guard {
  readonly secrets: Secrets;
  private readonly allowedNames: string[];

  constructor(private readonly settings: { host: string; allowAnonymous: boolean; allowedHosts: string[] }) {
    this.secrets = new Secrets(settings);
    this.allowedNames = settings.allowedHosts.map(hostName);
    if (!this.secrets.hasApiKeys && !isLoopback(settings.host) && !settings.allowAnonymous) {
      const cause = `On ${settings.host}, other machines could read and change every order.`;
      const remedy = 'Set BYWHEN_READ_KEYS or BYWHEN_WRITE_KEYS, or opt out with --allow-anonymous.';
      throw new BywhenError('keys_required', 'input', `${cause} ${remedy}`);
    }
  }

  refusalOf(request: FastifyRequest): BywhenError | undefined {
    const { bywhenAccess: needed = 'read' } = request.routeOptions.config as RouteConfig;
    // A rebound page has no token, and customers come under a name that should open nothing else.
    if (needed === 'token') return undefined;
    return this.hostRefusal(request.headers.host ?? '') ?? this.keyRefusal(request, needed);
  }

  /**
   * A web page can reach a private server by pointing its own domain at it (DNS rebinding), and then sends that domain
   * as the Host. An address cannot be rebound, nor can localhost, so those always pass. Keys already keep such a page
   * out, and off loopback the server's names are not known unless they are listed.
   */
  private hostRefusal(header: string): BywhenError | undefined {
    if (this.allowedNames.length === 0 && (this.secrets.hasApiKeys || !isLoopback(this.settings.host)))
      return undefined;
    const name = hostName(header);
    if (/(^|\.)localhost$/.test(name) || isIP(name) !== 0 || this.allowedNames.includes(name)) return undefined;
    const message = 'The Host header is not a name of this server. Use localhost, or add it to "allowedHosts".';
    return new BywhenError('host_not_allowed', 'input', message);
  }

  private keyRefusal(request: FastifyRequest, needed: Right | 'public'): BywhenError | undefined {
    if (!this.secrets.hasApiKeys || needed === 'public') return undefined;
    const key = /^bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    const lists = key === undefined ? [] : this.secrets.holding(key, ['readKeys', 'writeKeys']);
    if (lists.length === 0) {
      const cause = key === undefined ? 'This server needs an API key.' : 'The API key is not known.';
      return new BywhenError('unauthorized', 'input', `${cause} Send a current one as "Authorization: Bearer KEY".`);
    }
    if (needed === 'read' || lists.includes('writeKeys')) return undefined;
    return new BywhenError('forbidden', 'input', 'This key may only read. Use a write key to change orders.');
  }
}
