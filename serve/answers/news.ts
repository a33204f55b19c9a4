import { type State, statusOf } from '../../orders/states.js';
import { Tracking } from '../../orders/tracking.js';
import type { Language } from '../words/languages/en.js';
import type { Snapshot } from './snapshot.js';

/** The states that a sentence tells of, in the order in which it does. */
const FINAL = ['delivered', 'ready_for_pickup', 'returned'] as const;
const TOLD = [...FINAL, 'lost', 'returning', 'exception', 'failed_attempt'] as const;

/** Something that has happened to an order, or to a part of it. */
export interface News {
  what: keyof Language['news'];
  to: 'whole' | 'part';
}

export function stateNews({ order, progress }: Snapshot): News[] {
  const { parcels, state, status } = progress;
  const live = parcels.length > 1 ? new Tracking(order.placedAtMs, order.events).live : parcels;
  const isIn = (one: State): boolean => live.some((parcel) => parcel.state === one);
  if (status !== 'open') {
    const ends = statusOf(state) === 'delivered' ? FINAL.filter(isIn) : [];
    if (ends.length > 1) return ends.map((what) => ({ what, to: 'part' }));
    return state === 'returned' || state === 'ready_for_pickup' ? [{ what: state, to: 'whole' }] : [];
  }
  const isPart = (one: State): boolean => isIn(one) && (order.moreToShip || live.some((other) => other.state !== one));
  return TOLD.filter((one) => one === state || isIn(one)).map((what) => ({
    what,
    to: isPart(what) ? 'part' : 'whole',
  }));
}

export function sayNews(news: News[], words: Language, audience: 'support' | 'customer'): string[] {
  return news.map(({ what, to }) => `${words[audience].subject[to]} ${words.news[what]}`);
}
