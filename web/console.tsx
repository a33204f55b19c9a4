import { render, type VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { changeKey, hasKey, KEY_CHANGED } from './api.js';
import { viewerTimeZone } from './format.js';
import { ModelPage } from './model/model-page.js';
import { OrderPage } from './orders/order-page.js';
import { OrdersPage } from './orders/orders-page.js';
import { Button } from './parts.js';
import { ReferencePage } from './reference/reference-page.js';
import { parseRoute } from './shell/route.js';

const TABS = { orders: 'Orders', model: 'Model', api: 'API' };

function Console(): VNode {
  const [route, setRoute] = useState(() => parseRoute(location.hash));
  const [keyChanges, setKeyChanges] = useState(0);
  useLayoutEffect(() => {
    window.addEventListener('hashchange', () => setRoute(parseRoute(location.hash)));
    window.addEventListener(KEY_CHANGED, () => setKeyChanges((count) => count + 1));
  }, []);

  const [tab, title] = route.page === 'order' ? ['orders', `Order ${route.id}`] : [route.page, TABS[route.page]];
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    document.title = `${title} · bywhen`;
    // As after a page load: the keyboard starts at the new page's top, unless the page has chosen a place.
    if (!main.current?.contains(document.activeElement)) main.current?.focus({ preventScroll: true });
    window.scrollTo(0, 0);
  }, [title]);

  return (
    <>
      <header class="top row">
        <a class="row" href="#/orders">
          <img src="assets/icon.svg" alt="" width="26" height="26" />
          <strong>bywhen</strong>
        </a>
        <nav class="row" aria-label="Pages">
          {Object.entries(TABS).map(([page, name]) => (
            <a key={page} href={`#/${page}`} aria-current={page === tab ? 'page' : undefined}>
              {name}
            </a>
          ))}
        </nav>
      </header>
      <main key={`${keyChanges} ${title}`} ref={main} tabIndex={-1}>
        {route.page === 'order' && <OrderPage {...route} />}
        {route.page === 'orders' && <OrdersPage filters={route} />}
        {route.page === 'model' && <ModelPage />}
        {route.page === 'api' && <ReferencePage />}
      </main>
      <footer class="bar hint">
        Times are in your time zone, {viewerTimeZone().replaceAll('_', ' ')}.
        {hasKey() && <Button label="Forget my key" onClick={() => changeKey(null)} />}
      </footer>
    </>
  );
}

render(<Console />, document.body);
