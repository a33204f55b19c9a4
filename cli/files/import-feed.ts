import type { IncomingHttpHeaders } from 'node:http';
import { BywhenError } from '../../core/errors.js';
import { endsAtShipping, SHIPPING_ONLY } from '../../feeds/apply.js';
import { Receiver } from '../../feeds/receiver.js';
import { FEEDS, type FeedName } from '../../feeds/settings.js';
import { isObject, parseDocument, parseLine } from '../../orders/files/formats/json-records.js';
import { openText } from '../../orders/files/formats/text.js';
import { openSource } from '../../orders/files/source.js';
import { badUsage } from '../command.js';
import type { Config } from '../config/schema.js';
import { openOrders } from '../stores.js';
import { formatCount, printResult, tell } from '../terminal.js';

type Flags = { feed: FeedName; json?: boolean };
type Message = [body: unknown, headers: IncomingHttpHeaders];

/** Messages that are written together share a sync of the disk. */
const BATCH = 50;

/** A value is a list, a page of the service's API, a message that was saved with its headers or topic, or a bare one. */
function messagesIn(value: unknown, name: FeedName): Message[] {
  if (Array.isArray(value)) return value.flatMap((item) => messagesIn(item, name));
  if (!isObject(value)) return [[value, {}]];
  const list = 'id' in value ? undefined : FEEDS[name].lists.find((key) => key in value);
  if (list) return messagesIn(value[list], name);
  const { body = value, headers, topic } = value;
  const named = Object.entries(headers ?? {}).map(([header, text]) => [header.toLowerCase(), text]);
  return [
    [typeof body === 'string' ? parseLine(body) : body, { [`x-${name}-topic`]: topic, ...Object.fromEntries(named) }],
  ];
}

/** As a server would take them, but without signatures. A message that cannot be read is passed over, and fails the command. */
export async function importFeed(path: string | undefined, config: Config, flags: Flags): Promise<void> {
  const { feed: name } = flags;
  if (path === undefined) throw badUsage('Give --feed a file of messages too.');
  if (endsAtShipping(config)) tell(`warning: ${SHIPPING_ONLY}`);
  const text = openText(await openSource(path, path === '-' ? process.stdin : path), undefined);
  const store = await openOrders(config, { create: true });
  const receiver = new Receiver(name, store, config);
  const waiting: Message[] = [];
  const faults: string[] = [];
  let count = 0;
  const take = async ([body, headers]: Message): Promise<void> => {
    const number = ++count;
    await receiver.receive(body, headers).catch((error) => {
      if (error.code !== 'bad_request') throw error;
      faults.push(`${path}, message ${number}: ${error.message}`);
    });
  };
  try {
    const found = ({ value }: { value?: unknown }): void =>
      messagesIn(value, name).forEach((one) => void waiting.push(one));
    for (const _ of parseDocument(text, { paths: ['$'] }, found)) {
      while (waiting.length > 0) await Promise.all(waiting.splice(0, BATCH).map(take));
    }
  } finally {
    text.close();
    await store.close();
  }
  const counts = Object.entries(receiver.counts).flatMap(([outcome, n]) =>
    n > 0 ? `${formatCount(n)} ${outcome}` : [],
  );
  printResult(flags, { messages: count, ...receiver.counts }, `Messages read: ${counts.join(', ') || 'none'}.`);
  if (faults.length > 0) throw new BywhenError('unreadable_file', 'input', faults[0]);
}
