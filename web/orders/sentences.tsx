import type { VNode } from 'preact';
import { formatPercent, formatTime } from '../format.js';
import { Card, Choice, type Options } from '../parts.js';
import { CONFIDENCES, changeRoute } from '../shell/route.js';
import { CopyButton } from './copy-button.js';
import type { Forecast } from './forecast.js';

export function Sentence({ eta, isComing, route }: Forecast): VNode {
  const choices = CONFIDENCES.map((alpha) => (
    <label key={alpha} class="choice">
      <input type="radio" name="alpha" checked={alpha === route.alpha} onChange={() => changeRoute(route, { alpha })} />
      {formatPercent(alpha)}
    </label>
  ));
  return (
    <Card title="Tell the customer">
      <output class="value">{eta.message}</output>
      {isComing && eta.carrierEstimate && <p class="hint">The carrier's estimate: {formatTime(eta.carrierEstimate)}</p>}
      <div class="bar">
        {isComing && (
          <div class="row" role="radiogroup" aria-label="Confidence">
            <span class="hint">Confidence</span>
            {choices}
          </div>
        )}
        <div class="bar end">
          <CopyButton label="Copy sentence" text={eta.message} isMain />
          <CopyButton label="Copy link for a colleague" text={location.href} />
        </div>
      </div>
      {(isComing ? eta.warnings : []).map(({ message }) => (
        <p key={message} class="note warn">
          {message}
        </p>
      ))}
    </Card>
  );
}

export function ForCustomer({ eta, link, languages, route }: Forecast): VNode {
  const names = new Intl.DisplayNames('en', { type: 'language' });
  const spoken: Options = languages.map((tag) => [tag, names.of(tag) ?? tag]);
  const zones: Options = Intl.supportedValuesOf('timeZone').map((zone) => [zone, zone.replaceAll('_', ' ')]);
  const choice = (name: 'locale' | 'timeZone', label: string, options: Options): VNode => (
    <Choice label={label} options={options} value={route[name]} onChoose={(to) => changeRoute(route, { [name]: to })} />
  );
  return (
    <Card title="For a chat or a text message">
      <p class="short note plain">{eta.customerMessage}</p>
      <div class="bar">
        {choice('locale', "Customer's language", [['', 'The usual'], ...spoken])}
        {choice('timeZone', "Customer's time zone", [['', 'Yours'], ...zones])}
        <div class="bar end">
          <CopyButton label="Copy short text" text={eta.customerMessage} isMain />
          {link && <CopyButton label="Copy customer's link" text={link} />}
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
