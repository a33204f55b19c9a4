import type { OrderEvent, ReportedOutcome } from './order.js';
import { type OrderStatus, type State, statusOf, usualState } from './states.js';

export function foldStatus(status: string): string {
  for (let at = 0; at < status.length; at++) {
    const code = status.charCodeAt(at);
    if (code !== 95 && (code < 97 || code > 122)) return status.trim().normalize('NFC').toLowerCase();
  }
  return status;
}

export function meansYes(word: string | undefined): boolean {
  return word !== undefined && ['true', 'yes', 'y', 't', '1'].includes(foldStatus(word));
}

export interface StatusSettings {
  cancelledStatuses?: string[];
  deliveredStatuses?: string[];
  eventStates?: Record<string, State>;
}

/** What a shop's names of statuses and events mean. `eventStates` wins over the two lists, and those over usual names. */
export class Statuses {
  private readonly configured = new Map<string, State>();

  constructor({ cancelledStatuses = [], deliveredStatuses = [], eventStates = {} }: StatusSettings) {
    for (const name of deliveredStatuses) this.listAs('delivered', name);
    for (const name of cancelledStatuses) this.listAs('cancelled', name);
    for (const [name, state] of Object.entries(eventStates)) this.configured.set(foldStatus(name), state);
  }

  stateNamed(name: string): State | undefined {
    return this.configured.get(foldStatus(name)) ?? usualState(name);
  }

  /** Gives the event the state that is configured for its name, if that is not the usual one. A spread is slower. */
  interpret(event: OrderEvent): OrderEvent {
    const state = this.configured.size === 0 ? undefined : this.configured.get(foldStatus(event.event));
    return state === undefined || state === usualState(event.event) ? event : Object.assign({}, event, { state });
  }

  /** What a row says. A cancellation wins over a delivery, and a parcel that came back was delivered to its sender. */
  outcomeOf(word: string | undefined, deliveredAtMs: number | null, cancelledAtMs: number | null): ReportedOutcome {
    const state = word === undefined ? undefined : this.stateNamed(word);
    if (state === 'returned' || (state === 'returning' && deliveredAtMs !== null)) {
      const wasReceived = deliveredAtMs !== null && cancelledAtMs !== null && cancelledAtMs > deliveredAtMs;
      const times = {
        deliveredAtMs: wasReceived ? deliveredAtMs : null,
        cancelledAtMs: cancelledAtMs ?? deliveredAtMs,
      };
      return { status: 'cancelled', ...times, state: 'returned' };
    }
    let status = statusOf(state);
    if (cancelledAtMs !== null) status = 'cancelled';
    else if (deliveredAtMs !== null && status === 'open') status = 'delivered';
    const saysMore = state !== undefined && state !== status && state !== 'preparing' && statusOf(state) === status;
    return saysMore ? { status, deliveredAtMs, cancelledAtMs, state } : { status, deliveredAtMs, cancelledAtMs };
  }

  of(word: string | undefined, deliveredAtMs: number | null, cancelledAtMs: number | null): OrderStatus {
    return this.outcomeOf(word, deliveredAtMs, cancelledAtMs).status;
  }

  /** What an event of this name makes of an order of one parcel. */
  afterEvent(name: string): OrderStatus {
    return statusOf(this.stateNamed(name));
  }

  /** `returned` in a list of cancelled statuses still means returned. */
  private listAs(state: 'delivered' | 'cancelled', name: string): void {
    if (statusOf(usualState(name)) !== state) this.configured.set(foldStatus(name), state);
  }
}
