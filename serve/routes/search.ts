import { type Endpoint, endpoint } from '../http/endpoint.js';
import { searchQuery, searchSchema } from '../schemas/risk.js';
import type { Service } from '../service.js';

/** Each costs one look-up in the index of ids. */
const MAX_SPELLINGS = 500;

/** A store finds only exact ids, so it is asked for each spacing in each case; for a long id, in the usual cases. */
function spellingsOf(typed: string): string[] {
  const spaced = typed.trim().replace(/^#\s*/, '').replace(/\s+/g, ' ');
  const bare = spaced.replaceAll(' ', '');
  const spacings = [
    spaced,
    bare,
    ...[...bare].slice(1).map((_, at) => `${bare.slice(0, at + 1)} ${bare.slice(at + 1)}`),
  ];
  const everyCase = ([first, ...rest]: string[]): string[] =>
    first
      ? everyCase(rest).flatMap((end) => [...new Set([first.toLowerCase() + end, first.toUpperCase() + end])])
      : [''];
  const isShort = spacings.length * 2 ** bare.replace(/\P{L}/gu, '').length <= MAX_SPELLINGS;
  const cases = spacings.flatMap((id) => (isShort ? everyCase([...id]) : [id, id.toUpperCase(), id.toLowerCase()]));
  return [...new Set([typed, ...cases, ...cases.map((id) => `#${id}`)])];
}

export function searchEndpoint({ orders }: Service): Endpoint {
  return endpoint({
    method: 'GET',
    path: '/search',
    operationId: 'findOrder',
    summary: 'Finds an order by its id, a reference or a tracking number, forgiving case, spaces and a leading #',
    access: 'read',
    query: searchQuery,
    reply: searchSchema,
    async handle({ query: { id } }) {
      const [byId, byReference] = await Promise.all([orders.getMany(spellingsOf(id)), orders.find(id)]);
      return { ids: byId.has(id) ? [id] : [...new Set([...byId.keys(), ...byReference])].sort() };
    },
  });
}
