import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { hasKey } from '../api.js';
import { viewerTimeZone } from '../format.js';
import { ModelPage } from '../model/model-page.js';
import { OrderPage } from '../orders/order-page.js';
import { OrdersPage } from '../orders/orders-page.js';
import { ReferencePage } from '../reference/reference-page.js';
import { parseRoute, type Route } from './route.js';
import { changeKey, KEY_CHANGED } from './trouble.js';

const TABS = { orders: 'Orders', model: 'Model', api: 'API' };

function Page({ route }: { route: Route }): VNode {
  switch (route.page) {
    case 'order':
      return <OrderPage {...route} />;
    case 'orders':
      return <OrdersPage filters={route} />;
    case 'model':
      return <ModelPage />;
    case 'api':
      return <ReferencePage />;
  }
}

function TopBar({ current }: { current: keyof typeof TABS }): VNode {
  return (
    <header class="top">
      <a class="logo" href="#/orders">
        <img src="assets/icon.svg" alt="" width="26" height="26" />
        bywhen
      </a>
      <nav aria-label="Pages">
        {Object.entries(TABS).map(([page, name]) => (
          <a key={page} href={`#/${page}`} aria-current={page === current ? 'page' : undefined}>
            {name}
          </a>
        ))}
      </nav>
    </header>
  );
}

export function App(): VNode {
  const [route, setRoute] = useState(() => parseRoute(location.hash));
  const [keyChanges, setKeyChanges] = useState(0);
  useLayoutEffect(() => {
    window.addEventListener('hashchange', () => setRoute(parseRoute(location.hash)));
    window.addEventListener(KEY_CHANGED, () => setKeyChanges((count) => count + 1));
  }, []);

  const title = route.page === 'order' ? `Order ${route.id}` : TABS[route.page];
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    document.title = `${title} · bywhen`;
    // As after a page load: the keyboard starts at the new page's top, unless the page has chosen a place.
    if (!main.current?.contains(document.activeElement)) main.current?.focus({ preventScroll: true });
    window.scrollTo(0, 0);
  }, [title]);

  return (
    <>
      <TopBar current={route.page === 'order' ? 'orders' : route.page} />
      <main key={`${keyChanges} ${title}`} ref={main} tabIndex={-1}>
        <Page route={route} />
      </main>
      <footer>
        Times are in your time zone, {viewerTimeZone().replaceAll('_', ' ')}.
        {hasKey() && (
          <button type="button" class="quiet" onClick={() => changeKey(null)}>
            Forget my key
          </button>
        )}
      </footer>
    </>
  );
}
