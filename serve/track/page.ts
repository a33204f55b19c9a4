import { hash } from 'node:crypto';
import type { OrderEvent } from '../../orders/order.js';
import type { Locale } from '../words/locale.js';
import { type Reader, when } from '../words/reader.js';

/** Of a longer history, the latest are shown. */
const MAX_SHOWN_EVENTS = 50;

const STYLE = `
:root { color-scheme: light dark; --muted: #5a6077; --accent: #4349d6; background: #fff; }
@media (prefers-color-scheme: dark) { :root { --muted: #a0a6bd; --accent: #9ba1fe; background: #0f111a; } }
body { max-width: 32rem; margin: 0 auto; padding: 1.5rem; font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1, h2 { margin: 0; color: var(--accent); font-size: 1rem; }
p { margin: 0.5rem 0 2rem; font-size: 1.5rem; font-weight: 600; line-height: 1.3; }
ol { margin: 0.75rem 0; padding: 0; list-style: none; }
li { padding: 0.5rem 0 0.5rem 1rem; border-left: 3px solid #868ca166; }
li:first-child { border-color: var(--accent); font-weight: 600; }
small { display: block; color: var(--muted); font-size: 0.875rem; font-weight: 400; }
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
export function page({ tag, words }: Locale, saying: string, more = ''): string {
  return `<!doctype html>
<html lang="${tag}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex, nofollow">
<title>${words.page.title}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body><main><h1>${words.page.title}</h1><p>${escaped(saying)}</p>${more}</main></body>
</html>
`;
}

function eventItem({ event, atMs, place }: OrderEvent, reader: Reader): string {
  const usual = new Map(Object.entries(reader.locale.words.page.events));
  const own = event.replaceAll('_', ' ');
  const name = usual.get(event.toLowerCase().replace(/[\s-]/g, '_')) ?? own.charAt(0).toUpperCase() + own.slice(1);
  const details = [when(atMs, reader), ...(place === undefined ? [] : [place])].join(' · ');
  return `<li>${escaped(name)} <small>${escaped(details)}</small></li>`;
}

export function trackingPage(customerMessage: string, events: OrderEvent[], reader: Reader): string {
  const items = events.slice(-MAX_SHOWN_EVENTS).map((event) => eventItem(event, reader));
  const history = `<h2>${reader.locale.words.page.soFar}</h2><ol reversed>${items.reverse().join('')}</ol>`;
  return page(reader.locale, customerMessage, items.length > 0 ? history : '');
}
