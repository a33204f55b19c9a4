export function sorted(values: Iterable<number>): Float64Array {
  return Float64Array.from(values).sort();
}

/** The value at a level of an ascending list, without interpolation. */
export function quantileOf(ascending: ArrayLike<number>, level: number): number {
  return ascending[Math.min(Math.floor(level * ascending.length), ascending.length - 1)];
}

export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index];
  return sum / values.length;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** At most `limit` items, evenly spread over the list. */
export function thinned<Item>(items: Item[], limit: number): Item[] {
  if (items.length <= limit) return items;
  return Array.from({ length: limit }, (_, index) => items[Math.floor((index * items.length) / limit)]);
}
