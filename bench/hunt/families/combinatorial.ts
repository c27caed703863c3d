/** Models with enough binaries for cuts, conflicts, restarts and the dearer heuristics. */
import { type Dice, repeat } from "../dice.ts";
import {
  type Affine,
  added,
  constant,
  Draft,
  dot,
  exact,
  indexOf,
  sum,
  vanishing,
  weighted,
} from "../draft.ts";
import { leastOver } from "../truth/closed-form.ts";
import { inner } from "../truth/ellipsoid.ts";
import { enumerated } from "../truth/enumeration.ts";
import { cheapestPath, type Move } from "../truth/stages.ts";
import { exactly, type Specimen } from "../truth/truth.ts";
import { integerQp, milp, mixedQp } from "./linear-rows.ts";

/** A stage whose state is the total so far, which may not pass `most`. */
const adding = (options: Move[], most: number) => (total: number) =>
  options.flatMap((option) =>
    total + option.state > most ? [] : { ...option, state: total + option.state },
  );

/** Items come in groups, of which rows of two allow one. */
export function knapsack(dice: Dice): Specimen {
  const draft = new Draft();
  const [capacity, largestGroup] = [dice.integer(100, 250), dice.pick([1, 4])];
  const loads: Affine[] = [];
  const stages = repeat(Math.ceil(dice.integer(64, 90) / (1 + largestGroup)), () => {
    const group = repeat(dice.integer(1, largestGroup), () => draft.binary({ optimal: exact(0) }));
    const options = group.map((item, k): Move => {
      const weight = dice.integer(5, 30);
      const cost = -weight - dice.integer(0, 15);
      loads.push(item.times(weight));
      draft.pay(item.times(cost));
      for (const other of group.slice(0, k)) draft.atMost(item.plus(other), 1);
      return { cost, state: weight, values: [[indexOf(item), 1]] };
    });
    return adding([{ cost: 0, state: 0, values: [] }, ...options], capacity);
  });
  draft.atMost(sum(loads), capacity);
  return cheapestPath(draft, stages, () => true);
}

/** Production over periods, with set-up costs and stock. Whole data give a whole optimum, so the stock is a state. */
export function lotSizing(dice: Dice): Specimen {
  const draft = new Draft();
  const mostStock = dice.integer(8, 15);
  let stock = constant(0);
  const stages = repeat(dice.integer(31, 36), () => {
    const [demand, capacity] = [dice.integer(0, 6), dice.integer(6, 14)];
    const [price, charge] = [dice.integer(1, 3), dice.integer(5, 25)];
    const [made, isOn, left] = [draft.variable(0), draft.binary(), draft.variable(0, mostStock)];
    draft.atMost(made, isOn.times(capacity));
    draft.equate(stock.plus(made).minus(left), demand);
    draft.pay(dot([price, charge, 1], [made, isOn, left]));
    stock = left;
    return (held: number) =>
      repeat(capacity + 1, (amount): Move => {
        const [state, on] = [held + amount - demand, Math.sign(amount)];
        return { cost: price * amount + charge * on + state, state, values: [[indexOf(isOn), on]] };
      }).filter(({ state }) => state >= 0 && state <= mostStock);
  });
  return cheapestPath(draft, stages, () => true);
}

/** Each site has one row for all its customers, which implied bounds split. */
export function facilities(dice: Dice): Specimen {
  const draft = new Draft();
  const charges = repeat(dice.integer(5, 7), () => dice.integer(20, 30));
  const open = charges.map(() => draft.binary());
  draft.pay(dot(charges, open));
  const distances = repeat(dice.integer(9, 14), () =>
    charges.map(() => dice.integer(1, 5) + dice.pick([0, 25, 25])),
  );
  const specimen = leastOver(draft, 0, (z) =>
    distances.reduce(
      (total, row) => total + Math.min(...row.filter((_, j) => z[j] === 1)),
      draft.objective.linear.rounded()(z),
    ),
  );
  const served = distances.map((row) => {
    const by = row.map(() => draft.binary());
    draft.equate(sum(by), 1);
    draft.pay(dot(row, by));
    return by;
  });
  for (const [j, z] of open.entries()) draft.atMost(sum(served.map((by) => by[j])), z.times(served.length));
  return { draft, truth: exactly(exact(specimen.truth.value)) };
}

/** Two equations that few whole points meet, so that rounding fails and the tree is full of dead ends. */
export function marketSplit(dice: Dice): Specimen {
  const [count, largest] = [dice.integer(12, 20), 40];
  const draft = new Draft();
  const x = repeat(count, () => draft.binary({ optimal: exact(0) }));
  const costs = x.map(() => dice.nonzero(20));
  const shares = repeat(2, () => x.map(() => dice.integer(0, largest)));
  const point = x.map(() => dice.integer(0, 1));
  const targets = shares.map((row) => inner(row, point) + dice.pick([0, 0, 1]));
  for (const [i, row] of shares.entries()) draft.equate(dot(row, x), targets[i]);
  draft.pay(dot(costs, x));

  // The two halves meet in the middle: a state is both totals in one number, and the second half looks up what is missing.
  const stateOf = (first: number, second: number) => first * count * largest * 2 + second;
  const [front, back] = repeat(2, (): Move[] => [{ cost: 0, state: 0, values: [] }]);
  for (const j of x.keys()) {
    const half = j % 2 === 0 ? front : back;
    for (const { cost, state, values } of [...half])
      half.push({
        cost: cost + costs[j],
        state: state + stateOf(shares[0][j], shares[1][j]),
        values: [...values, [j, 1]],
      });
  }
  const goal = stateOf(targets[0], targets[1]);
  const cheapest = new Map(back.sort((a, b) => b.cost - a.cost).map((move) => [move.state, [move]]));
  return cheapestPath(draft, [() => front, (state) => cheapest.get(goal - state) ?? []], () => true);
}

/** Items go into bins that are all alike, and whose loads should be even. */
export function bins(dice: Dice): Specimen {
  const draft = new Draft();
  const sizes = repeat(dice.integer(4, 5), () => dice.integer(1, 9));
  const places = sizes.map(() => repeat(3, () => draft.binary()));
  for (const row of places) draft.equate(sum(row), 1);
  const loads = repeat(3, (bin) => sum(places.map((row, k) => row[bin].times(sizes[k]))));
  const capacity = dice.integer(9, 16);
  for (const load of loads) draft.atMost(load, capacity);
  draft.pay(
    constant(0),
    loads.map((load) => weighted(1, load)),
  );
  return enumerated(draft);
}

/** Small models side by side, tied by a row that their optima meet. The solver's tree is the product of theirs. */
export function blocks(dice: Dice): Specimen {
  const draft = new Draft();
  let total = exact(0);
  const kinds = dice.pick([[milp], [milp, mixedQp], [integerQp, mixedQp]]);
  for (let left = dice.integer(6, 10); left > 0; ) {
    const { draft: part, truth } = dice.pick(kinds)(dice);
    if (!truth.exact) continue;
    left--;
    total = total.add(truth.exact);
    part.renumber((j) => j + draft.variables.length);
    draft.variables.push(...part.variables);
    draft.rows.push(...part.rows);
    draft.objective = added(draft.objective, part.objective);
  }
  draft.atMost(dice.combination(vanishing(draft), 3, 0.4), dice.integer(0, 2));
  return { draft, truth: exactly(total) };
}
