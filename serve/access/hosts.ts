import { isIP } from 'node:net';

export function isLoopback(host: string): boolean {
  const name = host.toLowerCase();
  return name === 'localhost' || name === '::1' || (isIP(name) === 4 && name.startsWith('127.'));
}

/** Without its port, brackets or final dot, in lower case. */
export function hostName(header: string): string {
  const match = /^\[([^\]]+)\](?::\d*)?$/.exec(header) ?? /^([^:]*?)\.?(?::\d*)?$/.exec(header);
  return (match?.[1] ?? header).toLowerCase();
}

/**
 * A web page can reach a private server by pointing its own domain at it (DNS rebinding), and then sends that domain
 * as the Host. An address cannot be rebound, nor can localhost, so those always pass.
 */
export function isAllowedHost(header: string, allowedNames: string[]): boolean {
  const name = hostName(header);
  return name === 'localhost' || name.endsWith('.localhost') || isIP(name) !== 0 || allowedNames.includes(name);
}
