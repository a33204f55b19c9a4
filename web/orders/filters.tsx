import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { RiskPage } from '../../serve/schemas/eta.js';
import type { Query } from '../api.js';
import { DAY_SECONDS, formatName, viewerTimeZone } from '../format.js';
import { Choice } from '../parts.js';
import { type Filters, listLink } from '../shell/route.js';

type Options = [string, string][];

const DEADLINES: Options = [
  ['', 'Any'],
  ['1', 'Within 24 hours'],
  ['3', 'Within 3 days'],
  ['7', 'Within 7 days'],
  ['30', 'Within 30 days'],
];
const CHANCES: Options = [
  ['', 'Any'],
  ['0.8', '80% or less'],
  ['0.5', '50% or less'],
  ['0.2', '20% or less'],
];
const INPUTS = { category: { type: 'text' }, number: { type: 'number', step: 'any' }, time: { type: 'date' } } as const;

export function filterQuery({ stage, feature, value, dueInDays, maxChance }: Filters): Query {
  const deadlineUntil = new Date(Date.now() + 1000 * DAY_SECONDS * Number(dueInDays)).toJSON() ?? undefined;
  return { stage, ...(feature && value && { feature, value }), deadlineUntil, maxChance, timeZone: viewerTimeZone() };
}

export function isFiltered({ stage, value, dueInDays, maxChance }: Filters): boolean {
  return Boolean(stage ?? value ?? dueInDays ?? maxChance);
}

/** The feature that the list has a column for: the chosen one, or else the first category, such as the seller. */
export function shownFeature({ feature }: Filters, { features }: RiskPage): string | undefined {
  const names = Object.keys(features);
  return names.find((name) => name === feature) ?? names.find((name) => features[name] === 'category') ?? names[0];
}

interface Props {
  filters: Filters;
  page: RiskPage;
  withDeadline: boolean;
}

export function FilterBar({ filters, page, withDeadline }: Props): VNode {
  const change = (choice: Filters): void => location.replace(listLink({ ...filters, ...choice }));
  const feature = shownFeature(filters, page);
  const field = useRef<HTMLInputElement>(null);
  // Not bound to the link, or a refresh would wipe what is half typed.
  useEffect(() => {
    if (field.current) field.current.value = filters.value ?? '';
  }, [filters.value, feature]);
  const named = (names: string[]): Options => names.map((name) => [name, formatName(name)]);
  return (
    <div class="fields">
      {(page.stages.length > 1 || filters.stage) && (
        <Choice
          label="Stage"
          options={[['', 'Any'], ...named(page.stages)]}
          value={filters.stage}
          onChoose={(stage) => change({ stage })}
        />
      )}
      {feature && (
        <>
          <Choice
            label="Feature"
            options={named(Object.keys(page.features))}
            value={feature}
            onChoose={(name) => change({ feature: name, value: undefined })}
          />
          <label class="field">
            <span class="hint">{formatName(feature)} is</span>
            <input
              ref={field}
              {...INPUTS[page.features[feature]]}
              placeholder="Any"
              onChange={(event) => change({ feature, value: event.currentTarget.value.trim() || undefined })}
            />
          </label>
        </>
      )}
      {withDeadline && (
        <>
          <Choice
            label="Deadline"
            options={DEADLINES}
            value={filters.dueInDays}
            onChoose={(dueInDays) => change({ dueInDays })}
          />
          <Choice
            label="Chance in time"
            options={CHANCES}
            value={filters.maxChance}
            onChoose={(maxChance) => change({ maxChance })}
          />
        </>
      )}
    </div>
  );
}
