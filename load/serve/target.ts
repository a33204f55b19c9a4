export interface Target {
  /** With no slash at its end. */
  url: string;
  headers: Record<string, string>;
  /** A lookup's path for each id, shuffled. */
  paths: string[];
}

export function targetOf(address: string, ids: string[], key?: string): Target {
  const url = address.replace(/\/+$/, '');
  const prefix = new URL(url).pathname.replace(/\/$/, '');
  const paths = ids
    .map((id) => ({ place: Math.random(), path: `${prefix}/orders/${encodeURIComponent(id)}/eta` }))
    .sort((a, b) => a.place - b.place)
    .map(({ path }) => path);
  return { url, headers: key === undefined ? {} : { authorization: `Bearer ${key}` }, paths };
}

export async function read({ url, headers }: Omit<Target, 'paths'>, path: string): Promise<string> {
  const reply = await fetch(url + path, { headers }).catch(() => {
    throw new Error(`Nothing answers at ${url}. Start the server, or correct the URL.`);
  });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`GET ${path} answered ${reply.status}: ${text}`);
  return text;
}

export async function residentMb(target: Target): Promise<number> {
  return Number(/^process_resident_memory_bytes (\d+)/m.exec(await read(target, '/metrics'))?.[1]) / 1e6;
}
