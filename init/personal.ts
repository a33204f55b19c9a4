import { NAMES, says } from '../orders/files/vocabulary.js';
import type { Column } from './column.js';

const EMAIL = /[^\s@]@[^\s@.]+\.[^\s@]/;
const PHONE = /^(?:\+\d[\d\s().-]{7,20}|\(\d{2,4}\) ?\d{3,5}[ -]?\d{4}|\d{3}[ .-]\d{3}[ .-]\d{4})$/;
const IP_ADDRESS = /^\d{1,3}(?:\.\d{1,3}){3}$/;
const STREET =
  /^\d+\w?,? .*\b(?:st|street|ave|avenue|rd|road|blvd|dr|drive|ln|lane|way|ct|court|pl|place|rue)\b|(?:stra(?:ss|ß)e|str\.|weg|straat|laan) \d|^(?:rua|calle|avenida|via) .*\d/i;
const CARD = /(?:visa|master ?card|amex|american ?express|discover|maestro|ending(?: in)?|[*•x]{3})\W{0,5}\d{4}\b/i;
const FULL_NAME = /^\p{Lu}[\p{Ll}'’-]+(?: \p{Lu}[\p{L}.'’-]*){1,2}$/u;

function isPersonalByName(column: Column): boolean {
  const isPlace = column.says(NAMES.place, NAMES.postcode);
  if (column.says(NAMES.contact)) return !column.says(NAMES.label);
  const isCoordinate = column.says(NAMES.coordinate) && column.examples.some((value) => /\d[.,]\d/.test(value));
  if (isPlace || column.says(NAMES.seller)) return false;
  if (isCoordinate || column.says(NAMES.address)) return !column.says(NAMES.label);
  // A carrier, a hub or a service has a name too, but few of them serve many orders.
  const isOfSomething = column.words.split(' ').some((word) => !says(word, NAMES.personName, NAMES.namePart));
  const isThing =
    column.says(NAMES.thing, NAMES.label) || (isOfSomething && column.distinct <= column.filled.length / 5);
  if (column.says(NAMES.personName)) return column.says(NAMES.person) || !isThing;
  return column.says(NAMES.person) && (column.says(NAMES.identifier) || column.words.replace(NAMES.person, '') === '');
}

/** Names, contact details, street addresses, and whatever else points at one person. */
export function isPersonal(column: Column): boolean {
  if (isPersonalByName(column) || column.share(CARD) > 0.1) return true;
  if ([EMAIL, PHONE, IP_ADDRESS, STREET].some((pattern) => column.share(pattern) > 0.3)) return true;
  const isKnownKind = column.says(NAMES.place, NAMES.seller, NAMES.thing, NAMES.label);
  const isVaried = column.says(NAMES.person) || column.distinct > Math.max(20, column.filled.length / 5);
  return !isKnownKind && isVaried && column.share(FULL_NAME) > 0.9;
}
