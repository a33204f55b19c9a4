import type { VNode } from 'preact';
import type { LiveModelReply } from '../../serve/schemas/replies.js';
import { get } from '../api.js';
import { formatSpan, formatTime } from '../format.js';
import { Badge, Heading } from '../parts.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';
import type { Check } from './checks.js';
import { Feeds } from './feeds.js';
import { ModelView } from './model-view.js';

function liveChecks({ warnings, reloadError, pinned, version, latestVersion }: LiveModelReply): Check[] {
  const checks = warnings.filter(({ code }) => code !== 'stale_data').map(({ message }): Check => ['failed', message]);
  if (reloadError) {
    const text = `Since ${formatTime(reloadError.since)} the server has been unable to load new models (${reloadError.code}).`;
    checks.push(['failed', `${text} Its log has the cause.`]);
  }
  if (pinned && latestVersion !== version) {
    checks.push(['remark', `The newer version ${latestVersion} waits until "bywhen models unpin" is run.`]);
  }
  return checks;
}

export function ModelPage(): VNode {
  const { data: model, error } = useReply(() => get<LiveModelReply>('model'), []);
  const [age, dataAge] = model ? [model.ageSeconds, model.dataAgeSeconds].map(formatSpan) : [];
  const hint = model && `Version ${model.version} · Trained ${age} ago, on orders up to ${dataAge} ago`;
  const staleData = model?.warnings.find(({ code }) => code === 'stale_data')?.message;
  return (
    <>
      <Heading title="Live model" hint={hint}>
        {model && <Badge tone={model.pinned ? 'warn' : 'plain'}>{model.pinned ? 'Pinned' : 'Not pinned'}</Badge>}
      </Heading>
      {model && <ModelView {...model} model={model} liveChecks={liveChecks(model)} staleData={staleData} />}
      {!model && <Trouble error={error} />}
      <Feeds />
    </>
  );
}
