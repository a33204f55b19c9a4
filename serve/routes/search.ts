import { type Endpoint, endpoint } from '../http/endpoint.js';
import { searchQuery, searchSchema } from '../schemas/risk.js';
import type { Service } from '../service.js';

const MAX_FOUND = 20;

function bare(id: string): string {
  return id.replace(/\s/g, '').replace(/^#/, '');
}

function usualSpellings(typed: string): string[] {
  const spacings = [typed.trim().replace(/^#\s*/, '').replace(/\s+/g, ' '), bare(typed)];
  const cases = spacings.flatMap((id) => [id, id.toUpperCase(), id.toLowerCase()]);
  return [...new Set([typed, ...cases, ...cases.map((id) => `#${id}`)])];
}

/** A store finds only exact ids, so it is asked for the usual spellings. An open order is found in any other too. */
async function findIds(typed: string, service: Service): Promise<string[]> {
  const stored = await service.orders.getMany(usualSpellings(typed));
  if (stored.has(typed)) return [typed];
  if (stored.size > 0 || !service.watcher.live) return [...stored.keys()].sort();
  const wanted = bare(typed).toLowerCase();
  const ranking = await service.risks.current(service.context(), true);
  return (await ranking.idsWhere((id) => bare(id).toLowerCase() === wanted)).sort().slice(0, MAX_FOUND);
}

export function searchEndpoint(service: Service): Endpoint {
  return endpoint({
    method: 'GET',
    path: '/search',
    operationId: 'findOrder',
    summary: 'Finds an id, forgiving case, spaces and a leading #',
    access: 'read',
    query: searchQuery,
    reply: searchSchema,
    handle: async ({ query }) => ({ ids: await findIds(query.id, service) }),
  });
}
