import type { Order } from './order.js';

export const MAX_REFERENCES = 100;

/** The one spelling by which a tracking number or a reference is matched: without case, spaces or a leading #. */
export function foldReference(text: string): string {
  return text
    .replace(/\s/g, '')
    .replace(/^#(?=.)/, '')
    .toLowerCase();
}

/** Sorted, each once, and within the limit. Undefined for none. */
export function tidyReferences(references: string[]): string[] | undefined {
  return references.length > 0 ? [...new Set(references)].sort().slice(0, MAX_REFERENCES) : undefined;
}

/** All that names an order beside its id, folded: its references and its parcels. */
export function namesOf({ references = [], events = [] }: Pick<Order, 'references' | 'events'>): string[] {
  const parcels = new Set(events.flatMap(({ parcel }) => parcel ?? []));
  return [...new Set([...references, ...parcels].map(foldReference))];
}
