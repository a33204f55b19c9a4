import type { LiveModelReply } from '../../serve/schemas/model.js';
import { get } from '../api.js';
import { setDayZone } from '../format.js';

let known: LiveModelReply | undefined;

/** What the order pages need to know of the server. It is asked for once. */
export async function loadServerFacts(): Promise<Pick<LiveModelReply, 'languages'>> {
  known ??= await get<LiveModelReply>('model');
  setDayZone(known.dayZone);
  return known;
}
