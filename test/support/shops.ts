import { randomLcg } from 'd3-random';

const HOUR_MS = 3_600_000;
const FIRST_NAMES = ['Ada', 'Ben', 'Cleo', 'Dev', 'Eva', 'Finn', 'Gus', 'Hana', 'Ivo', 'Jo'];

/** Made-up orders to dress as one shop system's export or another's. The last are open, and some are cancelled. */
export function madeUpOrders(count = 300) {
  const random = randomLcg(0.5);
  const among = (choices) => choices[Math.floor(random() * choices.length)];
  return Array.from({ length: count }, (_, n) => {
    const placed = Date.UTC(2026, 0, 5) + (n * 7 + random()) * HOUR_MS;
    const isCancelled = n % 25 === 3;
    const shipped = isCancelled || n >= count - 20 ? undefined : placed + (26 + random() * 40) * HOUR_MS;
    const delivered = shipped && n < count - 30 ? shipped + (24 + random() * 150) * HOUR_MS : undefined;
    const [first, last] = [among(FIRST_NAMES), `${among(FIRST_NAMES)}${among(['son', 'ley', 'ton'])}`];
    return {
      ...{
        n,
        placed,
        shipped,
        delivered,
        isCancelled,
        first,
        last,
        promised: placed + among([5, 7, 9]) * 24 * HOUR_MS,
      },
      ...{ name: `${first} ${last}`, email: `${first}.${last}@example.com`, phone: `555-01${n % 10}-${1000 + n}` },
      ...{
        street: `${n + 1} ${last} Road`,
        city: among(['Austin', 'Boise', 'Salem']),
        zip: among(['02134', '73301', '83702']),
      },
      ...{
        price: (5 + random() * 200).toFixed(2),
        quantity: among([1, 1, 2, 3]),
        method: among(['Standard', 'Express']),
      },
      ...{
        product: among(['Lamp', 'Rug', 'Mug']),
        seller: among([101, 102, 103, 104]),
        token: Math.floor(random() * 9e11 + 1e11),
      },
    };
  });
}

/** Fills in Y, y, M, N (the month's name), D, h, m and s. */
export function written(atMs, pattern = 'Y-M-D h:m:s') {
  if (!atMs) return '';
  const [Y, M, D, h, m, s] = new Date(atMs).toISOString().split(/\D/);
  const parts = { Y, y: Y.slice(2), M, N: new Date(atMs).toUTCString().slice(8, 11), D, h, m, s };
  return pattern.replace(/[YyMNDhms]/g, (letter) => parts[letter]);
}
