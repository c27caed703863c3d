/** Restatements of a model, in exact decimals, whose optimum follows from the first one's. */
import type { Fraction } from "fraction.js";
import type { Dice } from "./dice.ts";
import {
  type Affine,
  added,
  type Cone,
  column,
  constant,
  type Draft,
  exact,
  type Formula,
  formula,
  hasOnlyPositiveSquares,
  isLinear,
  scaled,
  type Tree,
  tenTo,
  vanishing,
  weighted,
} from "./draft.ts";
import { about, exactly, type Truth } from "./truth/truth.ts";

/** Changes the draft, and returns the new truth if that changes too. */
type Change = (dice: Dice, draft: Draft, truth: Truth) => Truth | undefined;

const keeping =
  (change: (dice: Dice, draft: Draft) => void): Change =>
  (dice, draft) =>
    void change(dice, draft);

/** A penalty takes a cut from its own tree, and may leave the general one every choice of its binaries to try. */
const MOST_CONCAVE = 14;
/** Its square is dense. */
const LONGEST_PENALTY = 40;

function penalty(dice: Dice, draft: Draft): void {
  const forms = vanishing(draft);
  if (forms.length === 0 || (!hasOnlyPositiveSquares(draft.objective) && forms.length > MOST_CONCAVE)) return;
  const [form, weight] = [dice.combination(forms.slice(0, LONGEST_PENALTY), 3), tenTo(dice.integer(4, 11))];
  if (dice.chance(0.75)) {
    draft.pay(constant(0), [weighted(weight, form)]);
    return;
  }
  const excess = draft.variable(0);
  draft.atMost(form, excess);
  draft.pay(excess.times(weight));
}

/** A row holds if a binary is 0, and with less room if it is 1; and leaving an optimum costs another binary. */
function bigM(dice: Dice, draft: Draft): void {
  const M = tenTo(dice.integer(3, 9));
  const forms = vanishing(draft);
  if (forms.length > 0) {
    const [form, z] = [dice.pick(forms), draft.binary()];
    for (const sign of [1, -1]) draft.atMost(form.times(sign), z.times(M));
    draft.pay(z.times(dice.decimal(0, 1)));
  }
  const choices = draft.rows.filter((row) => !row.isEquation && !row.when);
  if (choices.length === 0) return;
  const [row, z] = [dice.pick(choices), draft.binary()];
  const relaxed = (by: Affine) => ({ formula: added(row.formula, formula(by)) });
  draft.rows[draft.rows.indexOf(row)] = relaxed(z.times(M.neg()));
  draft.rows.push(relaxed(z.minus(1).times(M).plus(dice.integer(0, 1))));
}

/** What presolve should undo: a bound as a row, a multiple of a row, a fixed variable and a slack. */
function redundancy(dice: Dice, draft: Draft): void {
  // An expression may be convex only within the bounds.
  const hasTrees = [draft.objective, ...draft.rows.map((row) => row.formula)].some(
    ({ trees }) => trees.length > 0,
  );
  for (const [j, { upper, integer, anchored }] of draft.variables.entries()) {
    if (!upper || anchored || !dice.chance(0.3)) continue;
    if (!hasTrees && (!integer || hasOnlyPositiveSquares(draft.objective)))
      draft.amend(j, { upper: upper.add(1) });
    draft.atMost(column(j).times(3), upper.mul(3));
  }
  for (const [i, row] of [...draft.rows].entries()) {
    if (dice.chance(0.3)) draft.rows.push({ ...row, formula: scaled(row.formula, dice.decimal(0.1, 5)) });
    const plus = (form: Affine) => added(row.formula, formula(form));
    if (dice.chance(0.2)) draft.rows[i] = { ...row, formula: plus(draft.variable(2, 2).minus(2)) };
    else if (!row.isEquation && isLinear(row.formula) && dice.chance(0.3))
      draft.rows[i] = { ...row, formula: plus(draft.variable(0)), isEquation: true };
  }
}

/** Bounds that do not matter are dropped, or moved far out. */
function bounds(dice: Dice, draft: Draft): void {
  const far = dice.chance(0.5) ? tenTo(dice.integer(6, 12)) : undefined;
  const moved = (bound: Fraction | undefined, side: number) =>
    dice.chance(0.2) || !bound ? bound : far?.mul(side).add(bound);
  for (const [j, { loose, lower, upper }] of draft.variables.entries())
    if (loose) draft.amend(j, { lower: moved(lower, -1), upper: moved(upper, 1) });
}

/** What is squared, and each entry of a cone, gets a variable of its own. */
function residuals(dice: Dice, draft: Draft): void {
  const copyOf = (form: Affine, lower?: number, anchored = false) => {
    const copy = draft.variable(lower, undefined, { anchored });
    draft.equate(copy, form);
    return copy;
  };
  const withCopies = (given: Formula) => ({
    ...given,
    squares: given.squares.map(({ weight, of }) =>
      weighted(weight, hasOnlyPositiveSquares(given) ? copyOf(of) : of),
    ),
  });
  draft.objective = withCopies(draft.objective);
  for (const [i, row] of [...draft.rows].entries())
    draft.rows[i] = { ...row, formula: withCopies(row.formula) };
  draft.cones = draft.cones.flatMap((cone) => {
    if (cone.kind !== "second-order" || dice.chance(0.5))
      return [{ ...cone, entries: cone.entries.map((entry) => copyOf(entry)) }];
    const squares = cone.entries.map((entry, k) =>
      k === 0 ? weighted(-1, copyOf(entry, 0, true)) : weighted(1, copyOf(entry, undefined, true)),
    );
    draft.atMost(constant(0), 0, squares);
    return [];
  });
}

/** A row of hundreds of squares takes as long to solve as the watchdog waits. */
const MOST_SQUARES = 60;

function epigraph(dice: Dice, draft: Draft): void {
  if (!hasOnlyPositiveSquares(draft.objective) || draft.objective.squares.length > MOST_SQUARES) return;
  const { linear, squares, trees } = draft.objective;
  const kept = isLinear(draft.objective) || dice.chance(0.5) ? constant(0) : linear;
  const t = draft.variable();
  draft.atMost(linear.minus(kept), t, squares, trees);
  draft.objective = formula(kept.plus(t));
}

/** Each square of the objective is bounded by a cone, in one of the ways of modelling tools, and perhaps at one remove. */
function squareCones(dice: Dice, draft: Draft): void {
  const { linear, squares, trees } = draft.objective;
  if (!hasOnlyPositiveSquares(draft.objective) || squares.length > MOST_SQUARES) return;
  draft.objective = formula(linear, [], trees);
  for (const { weight, of } of squares) {
    const t = draft.variable(dice.pick([0, undefined]));
    const paid = dice.chance(0.3) ? draft.variable(dice.pick([0, undefined])) : t;
    if (paid !== t) draft.atMost(t, paid);
    const ways: Cone[] = [
      { kind: "second-order", entries: [t, of] },
      { kind: "rotated", entries: [t, constant(2), of.times(2)] },
      { kind: "second-order", entries: [t.plus(1), t.minus(1), of.times(2)] },
    ];
    const cone = dice.pick(ways);
    draft.cones.push(cone);
    if (cone === ways[0]) draft.pay(constant(0), [weighted(weight, paid)]);
    else draft.pay(paid.times(weight));
  }
}

/** A sum of squares is replaced by its root. */
const norm: Change = (dice, draft, truth) => {
  const { linear, squares, trees } = draft.objective;
  const isSum = linear.terms.size + trees.length === 0 && hasOnlyPositiveSquares(draft.objective);
  if (!isSum || squares.length === 0 || squares.length > MOST_SQUARES || truth.error > 0) return truth;
  const tail = squares.map(({ of }) => of);
  const isPlain = squares.every(({ weight }) => weight.equals(1));
  if (isPlain && dice.chance(0.3)) {
    const products = tail.map((entry): Tree => ["multiply", entry, entry]);
    const total = products.reduce((one, other) => ["add", one, other]);
    draft.objective = formula(constant(0), [], [weighted<Tree>(1, ["sqrt", total])]);
  } else {
    const t = draft.variable(0, undefined, { anchored: true });
    if (isPlain && dice.chance(0.7)) draft.cones.push({ kind: "second-order", entries: [t, ...tail] });
    else draft.atMost(constant(0), 0, [...squares, weighted(-1, t)]);
    draft.objective = formula(t);
  }
  return about(
    Math.sqrt(Number(truth.exact?.sub(linear.constant) ?? truth.value - Number(linear.constant))),
    0,
  );
};

/** Each variable x that may be moved becomes factor·x + offset. */
function moveVariables(
  draft: Draft,
  move: (isInteger: boolean) => [factor: Fraction, offset: Fraction],
): void {
  const images = draft.variables.map(({ anchored, integer = false, lower, upper }, j) => {
    if (anchored) return column(j);
    const [factor, offset] = move(integer);
    draft.amend(j, { lower: lower?.mul(factor).add(offset), upper: upper?.mul(factor).add(offset) });
    return column(j).minus(offset).times(factor.inverse());
  });
  draft.substitute((j) => images[j]);
}

function shift(dice: Dice, draft: Draft): void {
  const size = 10 ** dice.integer(2, 8);
  const step = dice.pick([1, size / 10]);
  const offset = () => (dice.chance(0.8) ? step * dice.integer(-size / step, size / step) : 0);
  moveVariables(draft, () => [exact(1), exact(offset())]);
}

function scaleColumns(dice: Dice, draft: Draft): void {
  moveVariables(draft, (isInteger) => [tenTo(isInteger ? 0 : dice.integer(-3, 3)), exact(0)]);
}

function scaleRows(dice: Dice, draft: Draft): void {
  const common = dice.chance(0.5) ? dice.nonzero(8) : undefined;
  const factor = () => tenTo(common ?? dice.integer(-8, 8));
  draft.rows = draft.rows.map((row) => ({ ...row, formula: scaled(row.formula, factor()) }));
  draft.cones = draft.cones.map((cone) => {
    const by = factor();
    return { ...cone, entries: cone.entries.map((entry) => entry.times(by)) };
  });
}

const scaleObjective: Change = (dice, draft, truth) => {
  const factor = tenTo(dice.nonzero(8));
  draft.objective = scaled(draft.objective, factor);
  if (truth.exact) return exactly(truth.exact.mul(factor));
  return { ...truth, value: truth.value * Number(factor), error: truth.error * Number(factor) };
};

/** The constant makes the optimum 0, where a decimal can. */
const zero: Change = (_, draft, truth) => {
  if (truth.exact?.mul(tenTo(20)).d !== 1n) return truth;
  draft.pay(constant(truth.exact.neg()));
  return exactly(exact(0));
};

function permute(dice: Dice, draft: Draft): void {
  const order = dice.shuffled([...draft.variables.keys()]);
  draft.renumber((j) => order.indexOf(j));
  draft.variables = order.map((j) => draft.variables[j]);
  draft.rows = dice.shuffled(draft.rows);
}

function maximise(_: Dice, draft: Draft): void {
  draft.objective = scaled(draft.objective, -1);
  draft.sense = "max";
}

/** In the order in which they are applied: the first ones need the optimum where it was found. */
export const changes: Readonly<Record<string, { readonly apply: Change; readonly share: number }>> = {
  zero: { apply: zero, share: 1 },
  penalty: { apply: keeping(penalty), share: 3 },
  "big-m": { apply: keeping(bigM), share: 2 },
  bounds: { apply: keeping(bounds), share: 2 },
  redundancy: { apply: keeping(redundancy), share: 1 },
  residuals: { apply: keeping(residuals), share: 2 },
  epigraph: { apply: keeping(epigraph), share: 2 },
  "square-cones": { apply: keeping(squareCones), share: 1 },
  norm: { apply: norm, share: 1 },
  shift: { apply: keeping(shift), share: 4 },
  "scale-columns": { apply: keeping(scaleColumns), share: 1 },
  "scale-rows": { apply: keeping(scaleRows), share: 3 },
  "scale-objective": { apply: scaleObjective, share: 2 },
  permute: { apply: keeping(permute), share: 1 },
  maximise: { apply: keeping(maximise), share: 1 },
};
