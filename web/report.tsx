import { render } from 'preact';
import type { Report } from '../models/info.js';
import { formatDate } from './format.js';
import { ModelView } from './model/model-view.js';
import { Heading } from './parts.js';

const report: Report = JSON.parse(document.querySelector('#report')?.textContent ?? '');
const version = report.model ? `Version ${report.model.version} · ` : '';
const written = formatDate(report.createdAt, { dateStyle: 'medium', timeStyle: 'long' });
document.body.replaceChildren();
render(
  <main>
    <Heading
      title={`bywhen ${report.model ? 'training' : 'evaluation'} report`}
      hint={`${version}Written ${written}`}
    />
    <ModelView {...report} />
  </main>,
  document.body,
);
