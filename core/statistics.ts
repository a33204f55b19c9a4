export function sorted(values: Iterable<number>): Float64Array {
  return new Float64Array(values).sort();
}

/** The value at a level of an ascending list, without interpolation. */
export function quantileOf(ascending: ArrayLike<number>, level: number): number {
  return ascending[Math.min(Math.floor(level * ascending.length), ascending.length - 1)];
}

export function medianOf(values: Iterable<number>): number {
  return quantileOf(sorted(values), 0.5);
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** At most `limit` items, evenly spread over the list. */
export function thinned<Item>(items: Item[], limit: number): Item[] {
  if (items.length <= limit) return items;
  return Array.from({ length: limit }, (_, index) => items[Math.floor((index * items.length) / limit)]);
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
