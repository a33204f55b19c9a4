import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import type { Target } from './target.js';

const TIMEOUT_MS = 10_000;
/** Every connection reads into this, which spares each reply a buffer and a stream. */
const RECEIVED = Buffer.alloc(65_536);

/** Each lookup as the bytes to send, made beforehand. */
export function requestsOf({ url, headers, paths }: Target): Buffer[] {
  const lines = Object.entries({ host: new URL(url).host, ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
  return paths.map((path) => Buffer.from(`GET ${path} HTTP/1.1\r\n${lines.join('')}\r\n`));
}

function isWhole(reply: string): boolean {
  const headEnd = reply.indexOf('\r\n\r\n');
  if (headEnd < 0) return false;
  const length = /\r\ncontent-length: *(\d+)/i.exec(reply)?.[1];
  return length === undefined ? reply.endsWith('\r\n0\r\n\r\n') : reply.length >= headEnd + 4 + Number(length);
}

/**
 * A kept-alive connection that sends one request at a time, and reads only a reply's status and length. Node's own
 * client and autocannon each spend more on a request than a constant route does, and would be what is measured.
 */
export class Connection {
  private socket: Socket | undefined;
  private reply = '';
  private done: ((isGood: boolean) => void) | undefined;

  constructor(private readonly url: URL) {}

  ask(request: Buffer, done: (isGood: boolean) => void): void {
    this.done = done;
    this.socket ??= this.open();
    this.socket.write(request);
  }

  close(): void {
    this.socket?.destroy();
    this.socket = undefined;
  }

  private open(): Socket {
    const host = this.url.hostname.replace(/^\[|\]$/g, '');
    const callback = (length: number): boolean => {
      this.receive(RECEIVED.toString('latin1', 0, length));
      return true;
    };
    const options = { host, onread: { buffer: RECEIVED, callback } };
    const socket =
      this.url.protocol === 'https:'
        ? connectSecurely({ ...options, port: Number(this.url.port || 443), servername: isIP(host) ? undefined : host })
        : connect({ ...options, port: Number(this.url.port || 80) });
    socket.setNoDelay().setTimeout(TIMEOUT_MS, () => socket.destroy());
    socket.on('error', () => {});
    return socket.on('close', () => {
      if (socket !== this.socket) return;
      this.socket = undefined;
      this.finish(false);
    });
  }

  private receive(text: string): void {
    this.reply += text;
    if (!isWhole(this.reply)) return;
    // A proxy ends a connection after so many requests.
    if (this.reply.includes('\r\nConnection: close')) this.close();
    this.finish(this.reply.startsWith('HTTP/1.1 200'));
  }

  private finish(isGood: boolean): void {
    const { done } = this;
    this.reply = '';
    this.done = undefined;
    done?.(isGood);
  }
}
