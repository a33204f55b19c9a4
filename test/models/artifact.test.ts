import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseAchieved } from '../../models/achieved.js';
import { artifactFormat, decodeArtifact, encodeArtifact } from '../../models/artifact.js';
import { makeModel } from '../support/model.js';

const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));
const model = makeModel();
const bytes = Buffer.from(encodeArtifact(model));
const corrupt = expect.objectContaining({ code: 'artifact_corrupt' });

test('an artifact gives the model back, wherever its bytes lie in memory', () => {
  const opened = decodeArtifact(Buffer.concat([Buffer.alloc(3), bytes]).subarray(3));
  expect(opened.info).toEqual(model.info);
  expect(opened.parameters).toEqual(model.parameters);
});

test('any changed byte and any truncation is refused', () => {
  fc.assert(
    fc.property(fc.integer({ min: 12, max: bytes.length - 1 }), (at) => {
      const changed = Buffer.from(bytes);
      changed[at] ^= 1;
      expect(() => decodeArtifact(changed)).toThrow(corrupt);
      expect(() => decodeArtifact(bytes.subarray(0, at))).toThrow(corrupt);
    }),
  );
});

test('NaN weights and arrays of the wrong size are refused, though their checksum is right', () => {
  expect(() => decodeArtifact(encodeArtifact(makeModel({ nanWeights: true })))).toThrow(/weights is not finite/);
  const narrow = makeModel();
  narrow.parameters.encoder.numbers.pop();
  expect(() => decodeArtifact(encodeArtifact(narrow))).toThrow(/do not fit/);
});

test('a later format asks for an upgrade', () => {
  const later = Buffer.from(bytes);
  later.writeUInt32LE(5, 8);
  expect(() => decodeArtifact(later)).toThrow(/format 5.*Upgrade/);
});

test('an artifact of format 1 predicts what it did when it was written', () => {
  const stored = decodeArtifact(fixture('model-v1.bin'));
  for (const { order, elapsedSeconds, boundSeconds } of JSON.parse(fixture('model-v1.json'))) {
    expect(stored.distribution(order).boundSeconds(0.8, elapsedSeconds)).toBeCloseTo(boundSeconds, 1);
  }
});

test.each([2, 3, 4])('an artifact of format %i predicts what it did when it was written', (format) => {
  expect(artifactFormat(fixture(`model-v${format}.bin`))).toBe(format);
  const stored = decodeArtifact(fixture(`model-v${format}.bin`));
  for (const { order, elapsedSeconds, boundSeconds } of JSON.parse(fixture(`model-v${format}.json`))) {
    const distribution = stored.distribution(order, stored.landmark(order, elapsedSeconds));
    expect(distribution.boundSeconds(0.8, elapsedSeconds)).toBeCloseTo(boundSeconds, 1);
  }
});

test('an artifact of format 3 keeps its states, its background and the features that events set', () => {
  const stored = decodeArtifact(fixture('model-v3-parcels.bin'));
  expect(stored.info).toMatchObject({ notBefore: 'release_at', eventStates: { held_at_customs: 'exception' } });
  expect(stored.info.neverArrived.at(-1)).toMatchObject({ stage: 'delivery_failed', parcels: 58 });
  const typical = stored.info.background.map((features) => ({ placedAtMs: 0, features }));
  expect(typical.flatMap((order) => stored.unseenFeatures(order))).toEqual([]);
  for (const { order, elapsedSeconds, boundSeconds } of JSON.parse(fixture('model-v3-parcels.json'))) {
    expect(stored.distributionAfter(order, elapsedSeconds).boundSeconds(0.8, elapsedSeconds)).toBeCloseTo(
      boundSeconds,
      1,
    );
  }
});

test.each([
  ['a hazard of zero', ({ calibration }) => calibration.hazards.splice(0, 1, 0)],
  ['a curve that does not rise', ({ timeScale }) => timeScale.curves[0].logWaits.fill(1)],
  [
    'a clock that overflows',
    ({ timeScale }) =>
      timeScale.calendar.clocks.push({
        hourRates: new Array(168).fill(1e308),
        periods: [{ fromMs: 0, offsetMs: 0, rate: 1 }],
      }),
  ],
  [
    'a layer of no units',
    ({ networks: [layers] }) => {
      const none = new Float32Array(0);
      layers.splice(0, layers.length, { weights: none, bias: none }, { weights: none, bias: layers.at(-1).bias });
    },
  ],
  [
    'a segment with too few rates',
    ({ calibration }) => Object.assign(calibration, { segments: [{ feature: 'carrier', hash: 0, rates: [1] }] }),
  ],
  ['levels out of order', ({ levels }) => levels.reverse()],
  ['a level that is no number', ({ levels }) => levels.splice(0, 1, Number.NaN)],
  ['a rate below zero', ({ laterCalibration }) => laterCalibration.bandRates.fill(-1)],
  ['text for a list', ({ calibration }) => Object.assign(calibration, { bandEdges: '' })],
  ['a stage without a curve', ({ timeScale }) => timeScale.curves.pop()],
])('an artifact with %s is refused, though its checksum is right', (_name, spoil) => {
  const spoilt = makeModel({ events: ['shipped'] });
  spoil(spoilt.parameters);
  expect(() => decodeArtifact(encodeArtifact(spoilt))).toThrow(corrupt);
});

test('a header with any number changed is refused or still answers', () => {
  const numbersIn = (value) =>
    Object.entries(value ?? {}).flatMap(([key, inner]) => {
      if (typeof inner === 'number') return [[value, key]];
      return typeof inner === 'object' && !ArrayBuffer.isView(inner) ? numbersIn(inner) : [];
    });
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(0, -1, 0.5, 1e9), (pick, number) => {
      const changed = makeModel({ events: ['shipped'] });
      const parameters = structuredClone(changed.parameters);
      const places = numbersIn(parameters);
      const [holder, key] = places[pick % places.length];
      holder[key] = number;
      let opened;
      try {
        opened = decodeArtifact(encodeArtifact({ info: changed.info, parameters }));
      } catch (error) {
        return error.code === 'artifact_corrupt';
      }
      return opened.distribution({ placedAtMs: 0, features: {} }).boundSeconds(0.8, 60) >= 60;
    }),
  );
});

test('a coverage record of format 1 opens, and a later one is refused', () => {
  expect(parseAchieved(fixture('achieved-v1.json'))).toMatchObject([{ orders: 410, coverageAt80: 0.79 }]);
  expect(() => parseAchieved(Buffer.from('{"format":2,"versions":[]}'))).toThrow(/Upgrade/);
});
