import type { VNode } from 'preact';
import type { LinkReply } from '../../serve/routes/track.js';
import { type ApiError, get, orderPath } from '../api.js';
import { viewerTimeZone } from '../format.js';
import { Card, Choice } from '../parts.js';
import type { OrderRoute } from '../shell/route.js';
import { CopyButton } from './copy-button.js';

let areLinksOff = false;

/** Undefined where the server makes no links, which it is asked only once. */
export async function loadLink({ id, locale, timeZone = viewerTimeZone() }: OrderRoute): Promise<string | undefined> {
  if (areLinksOff) return undefined;
  try {
    return (await get<LinkReply>(`${orderPath(id)}/link`, { locale, timeZone })).url;
  } catch (error) {
    areLinksOff = (error as ApiError).code === 'links_off';
    if (areLinksOff) return undefined;
    throw error;
  }
}

interface Props {
  customerMessage: string;
  link: string | undefined;
  languages: string[];
  route: OrderRoute;
  onChange(choice: Partial<OrderRoute>): void;
}

export function ForCustomer({ customerMessage, link, languages, route, onChange }: Props): VNode {
  const names = new Intl.DisplayNames('en', { type: 'language' });
  const spoken = languages
    .map((tag): [string, string] => [tag, names.of(tag) ?? tag])
    .sort((a, b) => a[1].localeCompare(b[1]));
  const zones = Intl.supportedValuesOf('timeZone').map((zone): [string, string] => [zone, zone.replaceAll('_', ' ')]);
  return (
    <Card title="For a chat or a text message">
      <p class="short">{customerMessage}</p>
      <div class="fields">
        <Choice
          label="Customer's language"
          options={[['', 'The usual'], ...spoken]}
          value={route.locale}
          onChoose={(locale) => onChange({ locale })}
        />
        <Choice
          label="Customer's time zone"
          options={[['', 'Yours'], ...zones]}
          value={route.timeZone}
          onChoose={(timeZone) => onChange({ timeZone })}
        />
        <div class="actions">
          <CopyButton label="Copy short text" text={customerMessage} />
          {link && <CopyButton label="Copy customer's link" text={link} look="plain" />}
          {link && (
            <a href={link} target="_blank" rel="noreferrer">
              See their page
            </a>
          )}
        </div>
      </div>
    </Card>
  );
}
