import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { SearchReply } from '../../serve/schemas/risk.js';
import { type ApiError, get } from '../api.js';
import { Card } from '../parts.js';
import { type OrderRoute, orderLink } from '../shell/route.js';
import { Trouble } from '../shell/trouble.js';
import { useReply } from '../shell/use-reply.js';

/** For an id that no order has as it was typed: goes on to the one order that it may mean, or offers each. */
export function NotFound({ route, error }: { route: OrderRoute; error: ApiError }): VNode {
  const { data, error: failure } = useReply(() => get<SearchReply>('search', { id: route.id }), [route.id]);
  const ids = data?.ids.filter((id) => id !== route.id) ?? [];
  const only = ids.length === 1 ? ids[0] : undefined;
  useEffect(() => {
    if (only !== undefined) location.replace(orderLink({ ...route, id: only }));
  }, [only]);
  if (ids.length < 2) return <Trouble error={failure || (data && only === undefined) ? error : undefined} />;
  return (
    <Card title="Which order do you mean?">
      {ids.map((id) => (
        <a key={id} href={orderLink({ ...route, id })}>
          {id}
        </a>
      ))}
    </Card>
  );
}
