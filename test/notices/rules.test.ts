import fc from 'fast-check';
import { expect, test } from 'vitest';
import { allowanceOf, ration } from '../../notices/allowance.js';
import { judge, takeAsKnown } from '../../notices/rules.js';
import { assessment, RULES, START } from './support.js';

const [SLIP, RISK, OVERDUE] = ['order.eta_slipped', 'order.deadline_at_risk', 'order.overdue'];
const [ATTENTION, READY] = ['order.needs_attention', 'order.ready_for_pickup'];

/** The notices at each later step of an order that was placed at START, and first seen as `first`. */
const noticesAlong = (...steps) => noticesOfTypes(RULES.types, ...steps);

function noticesOfTypes(types, first, ...steps) {
  let last = takeAsKnown('A', assessment(first));
  return steps.map((step) => {
    const judged = judge(last, assessment(step), START, { ...RULES, types });
    last = judged.next;
    return judged.types;
  });
}

test('each change to a troubled state needs attention once, if that type is asked for', () => {
  const states = ['failed_attempt', 'failed_attempt', 'out_for_delivery', 'failed_attempt', 'returning'];
  const steps = states.map((state) => ({ state }));
  expect(noticesOfTypes([ATTENTION], {}, ...steps)).toEqual([[ATTENTION], [], [], [ATTENTION], [ATTENTION]]);
  expect(noticesAlong({}, ...steps).flat()).toEqual([]);
});

test('a type that is not asked for hides no slip', () => {
  expect(noticesOfTypes([SLIP], {}, { bound: 30, isOverdue: true })).toEqual([[SLIP]]);
});

test("a lost parcel's replacement slips from its own first date", () => {
  const steps = [{ state: 'lost', bound: 90, window: null }, { bound: 12 }, { bound: 30 }];
  expect(noticesAlong({ deadline: null }, ...steps.map((step) => ({ ...step, deadline: null })))).toEqual([
    [SLIP],
    [],
    [SLIP],
  ]);
});

test('small slips add up to a quarter of the wait that was told, and then count from the new bound', () => {
  const bounds = [9, 9.9, 10, 12.4, 12.5].map((bound) => ({ bound }));
  expect(noticesAlong({ bound: 8 }, ...bounds)).toEqual([[], [], [SLIP], [], [SLIP]]);
});

test('a bound that comes forward and goes back has not slipped', () => {
  expect(noticesAlong({ bound: 8 }, { bound: 4 }, { bound: 9 }, { bound: 4 }, { bound: 9 }).flat()).toEqual([]);
});

test('a bound that has passed has slipped, however near the new one is', () => {
  expect(noticesAlong({ bound: 8 }, { at: 8, bound: 9 }, { at: 8.1, bound: 9 })).toEqual([[], [SLIP]]);
});

test('an order with a deadline slips only once its quoted date has passed, and not while the deadline is safe', () => {
  const steps = [
    { at: 5, chance: 0.6 },
    { at: 9, chance: 0.9 },
    { at: 10, chance: 0.6 },
  ];
  expect(noticesAlong({ bound: 8 }, ...steps.map((step) => ({ ...step, bound: 16 })))).toEqual([[], [], [SLIP]]);
});

test('a parcel that is lost after a warning takes its date back at once', () => {
  const lost = { chance: 0, state: 'lost', bound: 90, window: null };
  expect(noticesAlong({}, { chance: 0.1 }, lost, lost)).toEqual([[RISK], [SLIP], []]);
});

test('a wait of minutes needs a slip of ten', () => {
  const minutes = (bound) => ({ at: 0, bound: bound / 1440 });
  expect(noticesAlong(minutes(12), minutes(21), minutes(23))).toEqual([[], [SLIP]]);
});

test('once no date can be promised, nothing more slips', () => {
  expect(noticesAlong({}, { bound: 40, window: null }, { bound: 90, window: null })).toEqual([[SLIP], []]);
});

test('a chance that wavers about the line is one warning, and one that had become safe is another', () => {
  const chances = [0.3, 0.6, 0.3, 0.94, 0, 0.96, 0.3].map((chance) => ({ chance }));
  expect(noticesAlong({}, ...chances)).toEqual([[RISK], [], [], [], [], [], [RISK]]);
});

test('a deadline that was put off is warned of anew only after it has been out of danger', () => {
  const at = (deadline, chance) => ({ deadline, chance });
  expect(noticesAlong({}, at(9, 0.2), at(10, 0.3), at(12, 0.85), at(12, 0.3))).toEqual([[RISK], [], [], [RISK]]);
});

test('an order is overdue once, even if an event makes it less so for a while', () => {
  const late = { isOverdue: true };
  expect(noticesAlong({}, late, { bound: 12 }, { ...late, bound: 12 })).toEqual([[OVERDUE], [SLIP], []]);
});

test('what held when stock was taken is no news, and a slip goes with any other notice', () => {
  const trouble = { chance: 0, isOverdue: true };
  expect(noticesAlong(trouble, trouble)).toEqual([[]]);
  expect(noticesAlong({}, { ...trouble, bound: 30 }, { ...trouble, bound: 30 })).toEqual([[RISK, OVERDUE], []]);
});

test('judging the same answer again makes no notice and no change', () => {
  const state = fc
    .record({
      at: fc.integer({ min: 0, max: 20 }),
      left: fc.integer({ min: 1, max: 20 }),
      deadline: fc.constantFrom(null, 10, 20),
      chance: fc.constantFrom(0, 0.3, 0.85, 1),
      isOverdue: fc.boolean(),
      state: fc.constantFrom('in_transit', 'exception', 'lost'),
    })
    .map(({ left, ...rest }) =>
      assessment({ ...rest, bound: rest.at + left, chance: rest.deadline ? rest.chance : 1 }),
    );
  const property = fc.property(state, fc.array(state), (first, steps) => {
    let last = takeAsKnown('A', first);
    for (const now of steps) {
      last = judge(last, now, START, RULES).next;
      expect(judge(last, now, START, RULES)).toEqual({ types: [], next: last });
    }
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ['a tenth of the open orders', 0, 5009, 0, false, 500],
  ['at least twenty', 0, 50, 0, false, 20],
  ['less what was spent, and more by the orders that closed', 450, 5000, 30, false, 80],
  ['never more than two bursts', -400, 5000, 9000, false, 1000],
  ['twenty in a stall, whatever was saved', -500, 5000, 30, true, 20],
  ['nothing in a stall that has spent those', 300, 5000, 0, true, 0],
])('the allowance is %s', (_, spent, open, closed, isStalled, expected) => {
  expect(allowanceOf(spent, { open, closed }, isStalled, RULES).allowance).toBe(expected);
});

test('deadlines that can still be saved come first, and an order gets all its notices or none', () => {
  const due = (name, types, deadline, slipShare) => ({
    name,
    types,
    previous: assessment().quote,
    current: assessment({ at: 5, deadline, bound: 8 * (1 + slipShare) }).quote,
  });
  const all = [
    due('small slip', [SLIP], 20, 0.3),
    due('missed', [RISK, OVERDUE], 4, 0.1),
    due('large slip', [SLIP], 20, 2),
    due('next week', [RISK], 12, 1),
    due('tomorrow', [RISK], 6, 0),
  ];
  const names = (room) => ration(all, room).allowed.map(({ name }) => name);
  expect(names(6)).toEqual(['tomorrow', 'next week', 'missed', 'large slip', 'small slip']);
  expect(names(3)).toEqual(['tomorrow', 'next week']);
  expect(ration(all, 0)).toMatchObject({ allowed: [], held: { length: 5 } });
});

test('an order that is ready to collect is never held back, and spends nothing', () => {
  const { quote } = assessment();
  const all = [OVERDUE, OVERDUE, READY].map((type) => ({ types: [type], previous: quote, current: quote }));
  expect(ration(all, 1)).toEqual({ allowed: [all[0], all[2]], held: [all[1]], cost: 1 });
});
