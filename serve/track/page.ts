import { hash } from 'node:crypto';
import type { Order } from '../../orders/order.js';
import { isVoidedLabel, type State, snakeCase, stateOf, statusOf } from '../../orders/states.js';
import { Tracking } from '../../orders/tracking.js';
import { newsOf } from '../answers/snapshot.js';
import type { Eta } from '../schemas/replies.js';
import type { Language } from '../words/languages/en.js';
import type { Locale } from '../words/locale.js';
import { type Reader, when } from '../words/reader.js';

type Step = keyof Language['page']['events'];

export interface Shop {
  name?: string;
  supportUrl?: string;
}

const USUAL_STEPS: Step[] = ['placed', 'in_transit', 'out_for_delivery', 'delivered'];
const OTHER_STEPS: Partial<Record<State, Step[]>> = {
  exception: ['placed', 'exception', 'out_for_delivery', 'delivered'],
  failed_attempt: ['placed', 'in_transit', 'failed_attempt', 'delivered'],
  ready_for_pickup: ['placed', 'in_transit', 'ready_for_pickup'],
  returning: ['placed', 'in_transit', 'returning'],
  returned: ['placed', 'in_transit', 'returned'],
  lost: ['placed', 'in_transit', 'lost'],
  cancelled: ['placed', 'cancelled'],
};

/** Of a longer history, the latest are shown. */
const MAX_SHOWN_EVENTS = 50;

const STYLE = `
:root { color-scheme: light dark; --muted: #5a6077; --accent: #4349d6; --warn: #8f5200; background: #fff; }
@media (prefers-color-scheme: dark) { :root { --muted: #a0a6bd; --accent: #9ba1fe; --warn: #f2b95c; background: #0f111a; } }
body { max-width: 32rem; margin: 0 auto; padding: 1.5rem; font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
header { margin-bottom: 1.5rem; padding-bottom: 0.75rem; border-bottom: 1px solid #868ca166; font-weight: 700; }
h1, h2, a { margin: 0; color: var(--accent); font-size: 1rem; }
p { margin: 0.5rem 0 1.5rem; font-size: 1.25rem; font-weight: 600; line-height: 1.35; text-wrap: balance; }
ol, ul { margin: 0.5rem 0 2rem; padding: 0; list-style: none; }
li { padding: 0.5rem 0 0.5rem 1rem; border-left: 3px solid #868ca166; }
ol[reversed] > :first-child { border-color: var(--accent); font-weight: 600; }
small { display: block; color: var(--muted); font-size: 0.875rem; font-weight: 400; }
.steps { display: flex; gap: 0.5rem; color: var(--muted); font-size: 0.75rem; line-height: 1.25; overflow-wrap: normal; }
.trouble { --accent: var(--warn); }
.steps li { flex: 1; padding: 0.5rem 0 0; border: 0; border-top: 6px solid var(--accent); }
.steps [aria-current] { color: var(--accent); font-weight: 700; }
.steps [aria-current] ~ li { border-color: #868ca166; }
`;

/** The page's address is its key, so no cache, search engine or other site is to learn of it. */
export function pageHeaders(frameOrigins: string[]): Record<string, string> {
  const policy = [
    "default-src 'none'",
    `style-src 'sha256-${hash('sha256', STYLE, 'base64')}'`,
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    `frame-ancestors ${frameOrigins.join(' ') || "'none'"}`,
  ];
  return {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': policy.join('; '),
    'cache-control': 'private, no-store',
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
    'x-robots-tag': 'noindex, nofollow',
  };
}

function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A page that says one thing. `more` is HTML. */
export function page({ tag, words }: Locale, shop: Shop, saying: string, more = '', orderId?: string): string {
  const title = escaped([words.page.title, orderId].join(' ').trim());
  const header = shop.name ? `<header>${escaped(shop.name)}</header>` : '';
  const contact = shop.supportUrl && `<a href="${escaped(shop.supportUrl)}" target="_top">${words.page.contact}</a>`;
  return `<!doctype html>
<html lang="${tag}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex, nofollow">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body>${header}<main><h1>${title}</h1><p>${escaped(saying)}</p>${more}${contact ?? ''}</main></body>
</html>
`;
}

function item(text: string, ...details: (string | undefined)[]): string {
  return `<li>${escaped(text)} <small>${escaped(details.filter(Boolean).join(' · '))}</small></li>`;
}

/** A shop that sends no events stays at `preparing`, so that step claims no more than that the order was placed. */
function progressLine(state: State, { page: { events } }: Language): string {
  const current = state === 'preparing' ? 'placed' : state;
  const steps = OTHER_STEPS[state] ?? USUAL_STEPS;
  const isTrouble = state in OTHER_STEPS && state !== 'ready_for_pickup';
  const items = steps.map((step) => `<li${step === current ? ' aria-current="step"' : ''}>${events[step]}</li>`);
  return `<ol class="${isTrouble ? 'steps trouble' : 'steps'}">${items.join('')}</ol>`;
}

/** `TRANSFER_FAILED` and `transferFailed` are "Transfer failed". */
function inOwnWords(name: string): string {
  const words = /\s/.test(name) ? name : name.replace(/(?<=[a-z])(?=[A-Z])|[_.-]+/g, ' ').toLowerCase();
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** An event is named by what it did: the scan `delivered` of a parcel on its way back reads as a return. */
function historyItems(order: Order, withParcels: boolean, reader: Reader): string[] {
  const names = new Map(Object.entries(reader.locale.words.page.events));
  const { parcels } = new Tracking(order.placedAtMs, order.events);
  return newsOf(order)
    .slice(-MAX_SHOWN_EVENTS)
    .map((event) => {
      const scanned = stateOf(event);
      const events = parcels.find((parcel) => parcel.events.includes(event))?.events ?? [];
      const [moved] = new Tracking(order.placedAtMs, events.slice(0, events.indexOf(event) + 1)).parcels;
      const state = scanned && (moved?.state ?? scanned);
      const isLabel = state === 'cancelled' && (event.parcel !== undefined || isVoidedLabel(event.event));
      const own = isLabel ? 'label_voided' : snakeCase(event.event).replace('approved', 'confirmed');
      const name = (state === scanned && names.get(own)) || names.get(state ?? '') || inOwnWords(event.event);
      return item(name, when(event.atMs, reader), event.place, withParcels ? event.parcel : undefined);
    });
}

export function trackingPage(
  order: Order,
  { customerMessage, state, parcels }: Eta,
  shop: Shop,
  reader: Reader,
): string {
  const { words } = reader.locale;
  const { events } = words.page;
  const ofParcels = parcels.map((one) => item(events[one.state === 'cancelled' ? 'label_voided' : one.state], one.id));
  const history = historyItems(order, parcels.length > 1, reader).reverse();
  // The shop's own word that an order has come, or was cancelled, is no event.
  const endMs = state === 'cancelled' ? order.cancelledAtMs : order.deliveredAtMs;
  const isEndTold = newsOf(order).some((event) => statusOf(stateOf(event)) === order.status);
  if (order.status !== 'open' && endMs !== null && !isEndTold)
    history.unshift(item(events[state], when(endMs, reader)));
  const sections = [
    progressLine(state, words),
    ofParcels.length > 0 ? `<h2>${words.page.parcels}</h2><ul>${ofParcels.join('')}</ul>` : '',
    history.length > 0 ? `<h2>${words.page.soFar}</h2><ol reversed>${history.join('')}</ol>` : '',
  ];
  return page(reader.locale, shop, customerMessage, sections.join(''), order.id);
}
