/** Sums of convex functions of a few integers, each function held by a cone or written as an expression. */
import { type Dice, repeat } from "../dice.ts";
import { type Affine, constant, Draft, exact, type Tree, tenTo, weighted } from "../draft.ts";
import { leastOver } from "../truth/closed-form.ts";
import type { Specimen } from "../truth/truth.ts";
import { smallIntegers } from "./linear-rows.ts";

/** Affine forms in the integers. */
interface Forms {
  any(): Affine;
  /** At least 0.1 within the bounds. */
  positive(): Affine;
}

type Evaluate = (z: readonly number[]) => number;

/** Makes t at least some convex function of the integers, and returns that function. */
type Epigraph = (dice: Dice, draft: Draft, forms: Forms, t: Affine) => Evaluate;

function of(forms: Affine[], value: (...values: number[]) => number): Evaluate {
  const rounded = forms.map((form) => form.rounded());
  return (z) => value(...rounded.map((form) => form(z)));
}

const one = constant(1);

const norm: Epigraph = (dice, draft, forms, t) => {
  const tail = repeat(dice.integer(1, 5), forms.any);
  draft.cones.push({ kind: "second-order", entries: [t, ...tail] });
  return of(tail, Math.hypot);
};

const ratio: Epigraph = (dice, draft, forms, t) => {
  const entries = [forms.positive(), ...repeat(dice.integer(1, 3), forms.any)];
  draft.cones.push({ kind: "rotated", entries: [t, ...entries] });
  return of(entries, (u, ...tail) => Math.hypot(...tail) ** 2 / (2 * u));
};

const growth: Epigraph = (dice, draft, forms, t) => {
  const a = forms.any().times(dice.decimal(0.1, 0.5));
  const exponent = dice.chance(0.25) ? a.plus(dice.integer(5, 22)) : a;
  if (dice.chance(0.7)) draft.cones.push({ kind: "exponential", entries: [t, one, exponent] });
  else draft.cones.push({ kind: "dual-exponential", entries: [t, exponent.plus(1).times(-1), constant(-1)] });
  return of([exponent], Math.exp);
};

const entropy: Epigraph = (dice, draft, forms, t) => {
  const [u, v] = [dice.chance(0.5) ? one : forms.positive(), forms.positive()];
  draft.cones.push({ kind: "exponential", entries: [v, u, t.times(-1)] });
  return of([u, v], (u, v) => u * Math.log(u / v));
};

const power: Epigraph = (dice, draft, forms, t) => {
  const weights = [dice.integer(1, 3), dice.integer(1, 3)];
  const alpha = weights[0] / (weights[0] + weights[1]);
  const [u, a] = [dice.chance(0.5) ? one : forms.positive(), forms.any()];
  const isDual = dice.chance(0.3);
  draft.cones.push({ kind: isDual ? "dual-power" : "power", entries: [t, u, a], weights });
  const [first, second] = isDual ? [alpha, 1 - alpha] : [1, 1];
  return of([u, a], (u, a) => first * (Math.abs(a) / (u / second) ** (1 - alpha)) ** (1 / alpha));
};

const mean: Epigraph = (dice, draft, forms, t) => {
  const weights = repeat(dice.integer(2, 3), () => dice.integer(1, 3));
  const total = weights.reduce((a, b) => a + b);
  const factors = weights.map(forms.positive);
  // A power cone limits the size of its last entry, which is the same only where t is free to fall.
  const kind = dice.chance(0.5) && t.terms.size > 0 ? "power" : "power-mean";
  draft.cones.push({ kind, entries: [...factors, t.times(-1)], weights });
  return of(factors, (...u) => -u.reduce((product, value, k) => product * value ** (weights[k] / total), 1));
};

/** The largest eigenvalue of [a b; b c], or of an arrow matrix with a on its diagonal. */
const eigenvalue: Epigraph = (dice, draft, forms, t) => {
  const [a, b, c] = repeat(3, forms.any);
  const head = t.minus(a);
  if (dice.chance(0.4)) {
    draft.cones.push({ kind: "semidefinite", entries: [head, b, t.minus(c)] });
    return of([a, b, c], (a, b, c) => (a + c) / 2 + Math.hypot((a - c) / 2, b));
  }
  const d = forms.any();
  draft.cones.push({ kind: "semidefinite", entries: [t.minus(d), b, head, c, constant(0), head] });
  return of([a, b, c, d], (a, b, c, d) => (a + d) / 2 + Math.hypot((a - d) / 2, b, c));
};

function expressionOf(dice: Dice, forms: Forms): [Tree, Evaluate] {
  const [a, b] = repeat(2, () => forms.any().times(dice.decimal(0.1, 0.6)));
  const [u, v] = repeat(2, forms.positive);
  const square = (form: Affine): Tree => ["power", form, constant(2)];
  return dice.pick<[Tree, Evaluate]>([
    [["exp", a], of([a], Math.exp)],
    [["exp", a.plus(15)], of([a.plus(15)], Math.exp)],
    [["negate", ["log", u]], of([u], (u) => -Math.log(u))],
    [["divide", one, u], of([u], (u) => 1 / u)],
    [["power", u, constant(tenTo(-1).mul(15))], of([u], (u) => u ** 1.5)],
    [["power", a, constant(4)], of([a], (a) => a ** 4)],
    [["multiply", u, ["log", u]], of([u], (u) => u * Math.log(u))],
    [["negate", ["sqrt", u]], of([u], (u) => -Math.sqrt(u))],
    [["sqrt", ["add", ["add", square(a), square(b)], one]], of([a, b, one], Math.hypot)],
    [["divide", square(a), v], of([a, v], (a, v) => (a * a) / v)],
    [["log", ["add", ["exp", a], ["exp", b]]], of([a, b], (a, b) => Math.log(Math.exp(a) + Math.exp(b)))],
    [["log", ["add", one, ["exp", a]]], of([a], (a) => Math.log1p(Math.exp(a)))],
  ]);
}

const expression: Epigraph = (dice, draft, forms, t) => {
  const [tree, evaluate] = expressionOf(dice, forms);
  if (t.terms.size === 0 || dice.chance(0.5)) draft.atMost(constant(0), t, [], [weighted(1, tree)]);
  else {
    // The objective has the tree in the place of t.
    const [j] = t.terms.keys();
    const weight = draft.objective.linear.terms.get(j) ?? exact(0);
    draft.pay(t.times(weight.neg()), [], [weighted(weight, tree)]);
  }
  return evaluate;
};

/** No choice of the integers may come this close to a limit, where a tolerance would decide. */
const MARGIN = 1e-3;

function sumOf(epigraphs: readonly Epigraph[]): (dice: Dice) => Specimen {
  return function draw(dice): Specimen {
    const draft = new Draft();
    const z = smallIntegers(dice, draft, dice.integer(1, 4), 4);
    const positive = () => {
      const form = dice.combination(z, 2);
      const ends = draft.variables.map(({ lower, upper }, j) =>
        Number(form.terms.get(j)?.gt(0) ? lower : upper),
      );
      return form.minus(form.rounded()(ends)).plus(dice.decimal(0.1, 3));
    };
    const forms = {
      any: () => dice.combination(z, 3).plus(dice.decimal(-2, 2, dice.integer(0, 1))),
      positive,
    };
    const costs = dice.combination(z, 9).times(dice.pick([exact(1), tenTo(-1)]));
    draft.pay(costs);
    const terms = repeat(dice.integer(1, 3), () => {
      const [t, weight] = [draft.variable(), dice.integer(1, 4)];
      draft.pay(t.times(weight));
      return { weight, evaluate: dice.pick(epigraphs)(dice, draft, forms, t) };
    });
    const limit = dice.decimal(-1, 6, 2);
    const limited = dice.chance(0.3)
      ? dice.pick(epigraphs)(dice, draft, forms, constant(limit))
      : () => -Infinity;
    const linear = costs.rounded();
    let isClose = false;
    const specimen = leastOver(draft, 1000, (x) => {
      const excess = limited(x) - Number(limit);
      isClose ||= Math.abs(excess) < MARGIN;
      return excess > 0
        ? Infinity
        : terms.reduce((total, term) => total + term.weight * term.evaluate(x), linear(x));
    });
    return isClose ? draw(dice) : specimen;
  };
}

export const secondOrder = sumOf([norm]);
export const rotated = sumOf([ratio]);
export const exponential = sumOf([growth, entropy]);
export const powers = sumOf([power, mean]);
export const semidefinite = sumOf([eigenvalue]);
export const mixedCones = sumOf([norm, ratio, growth, entropy, power, mean, eigenvalue]);
export const expressions = sumOf([expression]);
