import type { VNode } from 'preact';
import type { LiveModelReply } from '../../serve/schemas/model.js';
import { get } from '../api.js';
import { formatSpan, formatTime } from '../format.js';
import { Badge } from '../parts.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';
import type { Check } from './checks.js';
import { ModelView } from './model-view.js';

function liveChecks({ warnings, reloadError, pinned, version, latestVersion }: LiveModelReply): Check[] {
  const checks: Check[] = warnings
    .filter(({ code }) => code !== 'stale_data')
    .map(({ message }) => ({ passed: false, text: message }));
  if (reloadError) {
    const text = `Since ${formatTime(reloadError.since)} the server has been unable to load new models (${reloadError.code}). Its log has the cause.`;
    checks.push({ passed: false, text });
  }
  if (pinned && latestVersion !== version) {
    checks.push({ passed: null, text: `The newer version ${latestVersion} waits until "bywhen models unpin" is run.` });
  }
  return checks;
}

export function ModelPage(): VNode {
  const { data: model, error } = useReply(() => get<LiveModelReply>('model'), []);
  return (
    <>
      <header class="heading">
        <h1>Live model</h1>
        {model && (
          <>
            <Badge tone={model.pinned ? 'warn' : 'plain'}>{model.pinned ? 'Pinned' : 'Not pinned'}</Badge>
            <p class="hint">
              Version <code>{model.version}</code> · Trained {formatSpan(model.ageSeconds)} ago, on orders up to{' '}
              {formatSpan(model.dataAgeSeconds)} ago
            </p>
          </>
        )}
      </header>
      {model ? (
        <ModelView
          model={model}
          scores={model.scores}
          achieved={model.achieved}
          liveChecks={liveChecks(model)}
          staleData={model.warnings.find(({ code }) => code === 'stale_data')?.message}
        />
      ) : (
        <Trouble error={error} />
      )}
    </>
  );
}
