import { render, type VNode } from 'preact';
import type { Report } from '../models/info.js';
import { formatDate } from './format.js';
import { ModelView } from './model/model-view.js';

function ReportPage({ createdAt, ...view }: Report): VNode {
  return (
    <main>
      <header class="heading">
        <h1>{view.model ? 'bywhen training report' : 'bywhen evaluation report'}</h1>
        <p class="hint">
          {view.model && (
            <>
              Version <code>{view.model.version}</code> ·{' '}
            </>
          )}
          Written {formatDate(createdAt, { dateStyle: 'medium', timeStyle: 'long' })}
        </p>
      </header>
      <ModelView {...view} />
    </main>
  );
}

const report: Report = JSON.parse(document.querySelector('#report')?.textContent ?? '');
document.body.replaceChildren();
render(<ReportPage {...report} />, document.body);
