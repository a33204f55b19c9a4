import { formatInstant } from '../../core/instants.js';
import { SECOND_MS } from '../../core/spans.js';
import { shownInfo } from '../../models/info.js';
import { dataAgeMs, dayZoneOf, modelAgeMs } from '../answers/context.js';
import { modelWarnings } from '../answers/warnings.js';
import { type Endpoint, endpoint } from '../http/endpoint.js';
import { liveModelSchema } from '../schemas/replies.js';
import type { Service } from '../service.js';
import { LANGUAGES } from '../words/locale.js';

export function modelEndpoint(service: Service): Endpoint {
  return endpoint({
    path: '/model',
    operationId: 'getModel',
    summary: 'The live model, its scores, and the coverage that past versions achieved',
    reply: liveModelSchema,
    handle() {
      const context = service.context();
      const { model, loadedAtMs } = service.live();
      const { isPinned, pointer, trouble, achieved } = service.watcher;
      return {
        ...shownInfo(model.info),
        ageSeconds: Math.floor(modelAgeMs(model, context.nowMs) / SECOND_MS),
        dataAgeSeconds: Math.floor(dataAgeMs(model, context.nowMs) / SECOND_MS),
        loadedAt: formatInstant(loadedAtMs),
        pinned: isPinned,
        latestVersion: pointer?.latest ?? model.info.version,
        deadline: context.deadline ?? null,
        dayZone: dayZoneOf(context),
        languages: [...LANGUAGES.keys()],
        reloadError: trouble ? { code: trouble.code, since: formatInstant(trouble.sinceMs) } : null,
        warnings: modelWarnings(context),
        achieved,
      };
    },
  });
}
