/** Writes a draft as the JSON model that a user would give, with its squares multiplied out exactly. */
import type { Fraction } from "fraction.js";
import {
  Affine,
  constant,
  type Draft,
  exact,
  type Formula,
  formula,
  operandsOf,
  sum,
  type Tree,
} from "./draft.ts";

/** More places than any number of a draft has. */
const PLACES = 200;

const literal = (value: Fraction) => value.toString(PLACES);
const bound = (value: Fraction | undefined) => (value ? literal(value) : null);

/** The formula, less its trees, as linear + ½xᵀQx. */
function multipliedOut({ linear, squares }: Formula, count: number) {
  const entries = new Map<number, Fraction>();
  const parts = [linear];
  for (const { weight, of } of squares) {
    const twice = weight.mul(2);
    parts.push(new Affine(of.terms, of.constant.div(2)).times(twice.mul(of.constant)));
    for (const [i, a] of of.terms) {
      const factor = twice.mul(a);
      for (const [j, b] of of.terms)
        if (j <= i) entries.set(i * count + j, factor.mul(b).add(entries.get(i * count + j) ?? 0));
    }
  }
  const kept = [...entries].filter(([, value]) => value.n !== 0n);
  const quadratic = {
    row: kept.map(([key]) => Math.floor(key / count)),
    column: kept.map(([key]) => key % count),
    value: kept.map(([, value]) => literal(value)),
    triangle: true,
  };
  return { linear: sum(parts), quadratic };
}

class Nodes {
  readonly list: (string | number)[][] = [];

  sumOf(trees: Formula["trees"]): number {
    const terms = trees.map(({ weight, of }) => this.times(weight, this.tree(of)));
    return terms.reduce((total, term) => this.add("add", total, term));
  }

  private add(...node: (string | number)[]): number {
    return this.list.push(node) - 1;
  }

  private times(factor: Fraction, node: number): number {
    return factor.equals(1) ? node : this.add("multiply", this.tree(constant(factor)), node);
  }

  private tree(tree: Tree): number {
    if (!(tree instanceof Affine))
      return this.add(tree[0], ...operandsOf(tree).map((operand) => this.tree(operand)));
    const terms = [...tree.terms].map(([j, a]) => this.times(a, this.add("variable", j)));
    if (terms.length === 0 || tree.constant.n !== 0n)
      terms.push(this.add("constant", literal(tree.constant)));
    return terms.reduce((total, term) => this.add("add", total, term));
  }
}

export function modelText(draft: Draft): string {
  const { variables } = draft;
  const count = variables.length;
  const entries = draft.cones.flatMap((cone) => cone.entries);
  const formulas = [...draft.rows.map((row) => row.formula), ...entries.map((entry) => formula(entry))];
  const rows = formulas.map((each) => multipliedOut(each, count));
  const sides = rows.map(({ linear }, i) => (i < draft.rows.length ? literal(linear.constant.neg()) : null));
  const terms = rows.flatMap(({ linear }, i) => [...linear.terms].map(([j, a]) => ({ i, j, a })));
  const objective = multipliedOut(draft.objective, count);

  let nextRow = draft.rows.length;
  const cones = draft.cones.map(({ kind, entries, weights }, k) => {
    const firstRow = nextRow;
    nextRow += entries.length;
    return {
      name: `k${k}`,
      kind,
      firstRow,
      offsets: entries.map((entry) => literal(entry.constant)),
      weights,
    };
  });

  const nodes = new Nodes();
  const nonlinear = {
    objective: draft.objective.trees.length > 0 ? nodes.sumOf(draft.objective.trees) : undefined,
    rows: formulas.flatMap(({ trees }, row) => (trees.length > 0 ? [{ row, node: nodes.sumOf(trees) }] : [])),
    nodes: nodes.list,
  };

  return JSON.stringify({
    format: "conifer-model",
    version: 1,
    sense: draft.sense,
    variables: {
      count,
      lower: variables.map(({ lower }) => bound(lower)),
      upper: variables.map(({ upper }) => bound(upper)),
      integer: variables.map(({ integer }) => (integer ? 1 : 0)),
      semicontinuous: variables.map(({ semicontinuous }) => (semicontinuous ? 1 : 0)),
    },
    objective: {
      constant: literal(objective.linear.constant),
      linear: variables.map((_, j) => literal(objective.linear.terms.get(j) ?? exact(0))),
      quadratic: objective.quadratic,
    },
    rows: {
      count: rows.length,
      lower: sides.map((side, i) => (draft.rows[i]?.isEquation ? side : null)),
      upper: sides,
      matrix: {
        row: terms.map(({ i }) => i),
        column: terms.map(({ j }) => j),
        value: terms.map(({ a }) => literal(a)),
      },
    },
    sets: draft.sets.map((set, k) => ({
      name: `s${k}`,
      ...set,
      weights: set.variables.map((_, m) => m + 1),
    })),
    indicators: draft.rows.flatMap(({ when }, row) => (when ? [{ row, ...when }] : [])),
    quadraticRows: rows.flatMap(({ quadratic }, row) =>
      quadratic.row.length > 0 ? [{ row, quadratic }] : [],
    ),
    cones,
    nonlinear: nodes.list.length > 0 ? nonlinear : undefined,
  });
}
