import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { renderReport } from '../../train/report.js';
import { card, describeInBrowser, eventually, expectAccessible, openPage, tableOf } from '../support/browser.js';
import { scratchFolder } from '../support/cli.js';
import { makeModel } from '../support/model.js';

const HTML = '</script><!--<script><img src=x onerror="document.title=1">';
const { info } = makeModel();
const scores = { ...info.scores, bySegment: [{ ...info.scores.bySegment[0], value: HTML }] };
const neverArrived = [{ stage: 'out_for_delivery', parcels: 1200, share: 0.004 }];
const report = { createdAt: info.trainedAt, model: { ...info, notes: [HTML], neverArrived }, scores, achieved: [] };

function openReport(content, options) {
  const path = join(scratchFolder(), 'report.html');
  writeFileSync(path, renderReport(content));
  return openPage(pathToFileURL(path).href, options);
}

it('keeps the licence notices of the libraries in it', () => {
  expect(renderReport(report)).toMatch(
    /preact\s+The MIT License.*Jason Miller.*uplot\s+The MIT License.*Leon Sorokin/s,
  );
});

describeInBrowser('the report', () => {
  it("shows the model view from one file, with users' text as text", async () => {
    const page = await openReport(report);
    await eventually(() => page.locator('canvas').count()).toBe(2);
    expect(await page.locator('header').innerText()).toContain(info.version);
    expect(await tableOf(card(page, 'By segment'))).toEqual([[`Seller id: ${HTML}`, '200', '76.0%']]);
    expect(await tableOf(card(page, 'Never arrived'))).toEqual([['Out for delivery', '1,200', '0.4%']]);
    expect(await card(page, 'Training').innerText()).toContain(HTML);
    expect(await card(page, 'Night by night').innerText()).toContain('Nothing to judge yet');
    await expectAccessible(page);
  });

  it('shows an evaluation, which has scores and no model', async () => {
    const drifted = { ...scores, split: 'forward', coverageDeviation: 0.09, r2: null, r2Log: null, bySegment: [] };
    const page = await openReport({ ...report, model: null, scores: drifted });
    expect(await page.locator('main').innerText()).toMatch(/evaluation report.*needs a look.*9\.0 points.*n\/a/s);
    expect(await card(page, 'Night by night').count()).toBe(0);
  });

  it("shows the open book, and is not green on old data or past the gate's own limits", async () => {
    const stage = { asks: 900, coverageDeviation: 0.01, coverageNoise: 0.01, coverageAt80: 0.8, pinballSeconds: 60 };
    const bands = [{ asks: 45, stated: 0.4, real: 0.5 }];
    const openBook = {
      ...stage,
      baselinePinballSeconds: 90,
      stageDeviation: 0.01,
      byStage: [
        { ...stage, stage: 'placed' },
        { ...stage, stage: HTML, coverageAt80: 0.6 },
      ],
      deadline: { asks: 900, brier: 0.02, riskiestStated: 0.4, riskiestReal: 0.5, bands },
    };
    const gate = {
      limits: { maxCoverageDeviation: 0.005, noiseMultiple: 0, maxBaselineRatio: 1 },
      refusals: [],
      warnings: [],
    };
    const content = { ...report, model: { ...info, gate }, scores: { ...scores, openBook }, staleData: 'It stalled.' };
    const page = await openReport(content);
    expect(await card(page, 'Verdict').innerText()).toMatch(/its data is old.*It stalled\..*gate allows 0\.5 points/s);
    expect((await tableOf(card(page, 'By stage'))).at(-1)).toEqual([HTML, '900', '60.0% low']);
    expect(await tableOf(card(page, 'Making the deadline'))).toEqual([['40.0%', '45', '50.0%']]);
    await expectAccessible(page);
  });

  it('gives the main figures where scripts do not run', async () => {
    const page = await openReport(report, { javaScriptEnabled: false });
    expect(await page.locator('main').innerText()).toMatch(/coverage deviation 0\.0100.*80\.0%\s+78\.4%/s);
  });
});
