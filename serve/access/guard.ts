import type { FastifyRequest } from 'fastify';
import { BywhenError } from '../../core/errors.js';
import type { RouteConfig } from '../http/endpoint.js';
import { hostName, isAllowedHost, isLoopback } from './hosts.js';
import { type ApiKeys, Keyring, type Right } from './keys.js';

export interface AccessSettings extends ApiKeys {
  /** The address that the server listens on. */
  host: string;
  allowAnonymous: boolean;
  allowedHosts: string[];
}

/** Decides who may ask what. It cannot be made for an open server off loopback, unless that was asked for. */
export class Guard {
  private readonly keyring: Keyring;
  private readonly allowedNames: string[];
  /** Nearly every request has the same Host as the one before. */
  private lastGoodHost: string | undefined;

  constructor(private readonly settings: AccessSettings) {
    this.keyring = new Keyring(settings);
    this.allowedNames = settings.allowedHosts.map(hostName);
    if (this.keyring.isEmpty && !isLoopback(settings.host) && !settings.allowAnonymous) {
      const cause = `On ${settings.host}, other machines could read and change every order.`;
      const remedy = 'Set BYWHEN_READ_KEYS or BYWHEN_WRITE_KEYS, or opt out with --allow-anonymous.';
      throw new BywhenError('keys_required', 'input', `${cause} ${remedy}`);
    }
  }

  /** A server that had keys never loses them all: a secret file caught empty must not open it. */
  rotate(keys: ApiKeys): void {
    if (!this.keyring.isEmpty && keys.readKeys.length + keys.writeKeys.length === 0) {
      const message = 'The new settings have no API keys. Put one back, or restart the server to run without them.';
      throw new BywhenError('keys_required', 'input', message);
    }
    this.keyring.replace(keys);
  }

  refusalOf(request: FastifyRequest): BywhenError | undefined {
    const { bywhenAccess: needed = 'read' } = request.routeOptions.config as RouteConfig;
    // A rebound page has no token, and customers come under a name that should open nothing else.
    if (needed === 'token') return undefined;
    return this.hostRefusal(request.headers.host ?? '') ?? this.keyRefusal(request, needed);
  }

  /** Keys already keep a rebound page out, and off loopback the server's names are not known unless they are listed. */
  private hostRefusal(header: string): BywhenError | undefined {
    if (header === this.lastGoodHost) return undefined;
    const isChecked = this.allowedNames.length > 0 || (this.keyring.isEmpty && isLoopback(this.settings.host));
    if (isChecked && !isAllowedHost(header, this.allowedNames)) {
      const message = 'The Host header is not a name of this server. Use localhost, or add it to "allowedHosts".';
      return new BywhenError('host_not_allowed', 'input', message);
    }
    this.lastGoodHost = header;
    return undefined;
  }

  private keyRefusal(request: FastifyRequest, needed: Right | 'public'): BywhenError | undefined {
    if (this.keyring.isEmpty || needed === 'public') return undefined;
    const key = /^bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    const right = key === undefined ? undefined : this.keyring.rightOf(key);
    if (right === undefined) {
      const cause = key === undefined ? 'This server needs an API key.' : 'The API key is not known.';
      return new BywhenError('unauthorized', 'input', `${cause} Send a current one as "Authorization: Bearer KEY".`);
    }
    if (needed === 'read' || right === 'write') return undefined;
    return new BywhenError('forbidden', 'input', 'This key may only read. Use a write key to change orders.');
  }
}
