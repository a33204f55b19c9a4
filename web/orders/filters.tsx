import type { VNode } from 'preact';
import type { RiskPage } from '../../serve/schemas/replies.js';
import type { Query } from '../api.js';
import { DAY_SECONDS, formatName, formatPercent, formatSpan, viewerTimeZone } from '../format.js';
import { Choice, Field, type Options } from '../parts.js';
import { type Filters, listLink } from '../shell/route.js';
import { STATES } from './answer.js';

const DEADLINES: Options = [1, 3, 7, 30].map((days) => [`${days}`, `Within ${formatSpan(days * DAY_SECONDS)}`]);
const CHANCES: Options = [0.8, 0.5, 0.2].map((chance) => [`${chance}`, `${formatPercent(chance)} or less`]);
const OPEN_STATES: Options = Object.entries(STATES).flatMap(([state, [name, , isClosed]]) =>
  isClosed ? [] : [[state, name]],
);
const INPUTS = { category: { type: 'text' }, number: { type: 'number', step: 'any' }, time: { type: 'date' } } as const;

export function filterQuery({ state, stage, feature, value, dueInDays, maxChance }: Filters): Query {
  const timeZone = viewerTimeZone();
  const deadlineUntil = new Date(Date.now() + 1000 * DAY_SECONDS * Number(dueInDays)).toJSON() ?? undefined;
  return { state, stage, ...(feature && value && { feature, value }), deadlineUntil, maxChance, timeZone };
}

export function isFiltered({ state, stage, value, dueInDays, maxChance }: Filters): boolean {
  return Boolean(state ?? stage ?? value ?? dueInDays ?? maxChance);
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
  const named = (names: string[]): Options => names.map((name) => [name, formatName(name)]);
  const choice = (name: keyof Filters, label: string, all: Options): VNode => (
    <Choice
      label={label}
      options={[['', 'Any'], ...all]}
      value={filters[name]}
      onChoose={(to) => change({ [name]: to })}
    />
  );
  return (
    <div class="bar">
      {choice('state', 'State', OPEN_STATES)}
      {(page.stages.length > 1 || filters.stage) && choice('stage', 'Stage', named(page.stages))}
      {feature && (
        <>
          <Choice
            label="Feature"
            options={named(Object.keys(page.features))}
            value={feature}
            onChoose={(name) => change({ feature: name, value: undefined })}
          />
          <Field
            label={`${formatName(feature)} is`}
            text={filters.value ?? ''}
            {...INPUTS[page.features[feature]]}
            placeholder="Any"
            onChange={(event) => change({ feature, value: event.currentTarget.value.trim() || undefined })}
          />
        </>
      )}
      {withDeadline && choice('dueInDays', 'Deadline', DEADLINES)}
      {withDeadline && choice('maxChance', 'Chance in time', CHANCES)}
    </div>
  );
}
