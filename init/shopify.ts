import type { Roles } from './choose-columns.js';
import type { Chosen } from './choose-features.js';

/** Where Shopify's messages have the values that its export has in these columns. */
const PATHS = new Map([
  ['Currency', 'currency'],
  ['Subtotal', 'subtotal_price'],
  ['Shipping', 'total_shipping_price_set.shop_money.amount'],
  ['Taxes', 'total_tax'],
  ['Total', 'total_price'],
  ['Discount Code', 'discount_codes.code'],
  ['Discount Amount', 'total_discounts'],
  ['Shipping Method', 'shipping_lines.title'],
  ['Vendor', 'line_items.vendor'],
  ['Tags', 'tags'],
  ['Source', 'source_name'],
]);
const OF_ADDRESS = {
  City: 'city',
  Zip: 'zip',
  Province: 'province_code',
  'Province Name': 'province',
  Country: 'country_code',
};
for (const [part, key] of Object.entries(OF_ADDRESS)) {
  PATHS.set(`Shipping ${part}`, `shipping_address.${key}`).set(`Billing ${part}`, `billing_address.${key}`);
}
for (const key of ['name', 'sku', 'price', 'quantity']) PATHS.set(`Lineitem ${key}`, `line_items.${key}`);

/** For Shopify's export, keeps `chosen` to what its feed can give too, and says where the feed finds each feature. */
export function fitToShopify(chosen: Chosen, { table: { header }, others }: Roles): { shopify: object } | undefined {
  if (!['Name', 'Created at', 'Fulfilled at', 'Lineitem name'].every((name) => header.includes(name))) return undefined;
  const lacking = [...chosen.kinds.keys(), ...chosen.milestones].filter(({ name }) => !PATHS.has(name));
  for (const column of lacking) chosen.kinds.delete(column);
  chosen.milestones = [];
  // Deletions and fulfillments name an order by this. A spreadsheet may have rounded it.
  const id = others.find(({ name, filled }) => name === 'Id' && filled.every((value) => /^\d+$/.test(value)));
  if (id) chosen.references.push(id);
  chosen.leftOut = chosen.leftOut.filter(({ column }) => column !== id?.name);
  chosen.leftOut.push(...lacking.map(({ name }) => ({ column: name, reason: "is not in Shopify's messages" })));
  chosen.notes.push(
    'Shopify exports no time of delivery. To predict arrivals, see "Shipping or delivery" in docs/feeds.md.',
  );
  const features = Object.fromEntries([...chosen.kinds.keys()].map(({ name }) => [name, PATHS.get(name)]));
  return { shopify: { features } };
}
