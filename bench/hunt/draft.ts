/** A model in exact numbers that keeps its squares as squares, so that a change can restate it. */
import { Fraction } from "fraction.js";
import type { ConeKind } from "../../src/model/cones.ts";

/** A plain number must be whole. */
export type Exact = Fraction | number;

export const exact = (value: Exact): Fraction => (typeof value === "number" ? new Fraction(value, 1) : value);
export const tenTo = (power: number): Fraction => new Fraction(10, 1).pow(power);

export class Affine {
  constructor(
    readonly terms: ReadonlyMap<number, Fraction> = new Map(),
    readonly constant: Fraction = exact(0),
  ) {}

  plus(other: Affine | Exact): Affine {
    if (!(other instanceof Affine)) return new Affine(this.terms, this.constant.add(other));
    return sum([this, other]);
  }

  minus(other: Affine | Exact): Affine {
    return this.plus(other instanceof Affine ? other.times(-1) : exact(other).neg());
  }

  times(factor: Exact): Affine {
    if (exact(factor).n === 0n) return new Affine();
    const terms = [...this.terms].map(([j, a]) => [j, a.mul(factor)] as const);
    return new Affine(new Map(terms), this.constant.mul(factor));
  }

  /** The same form as a function of doubles. */
  rounded(): (x: ArrayLike<number>) => number {
    const terms = [...this.terms].map(([j, a]) => [j, a.valueOf()]);
    const constant = this.constant.valueOf();
    return (x) => terms.reduce((total, [j, a]) => total + a * x[j], constant);
  }
}

export const constant = (value: Exact) => new Affine(new Map(), exact(value));
export const column = (j: number) => new Affine(new Map([[j, exact(1)]]));

export function sum(parts: readonly Affine[]): Affine {
  const terms = new Map<number, Fraction>();
  let total = exact(0);
  for (const part of parts) {
    total = total.add(part.constant);
    for (const [j, a] of part.terms) terms.set(j, terms.get(j)?.add(a) ?? a);
  }
  for (const [j, a] of terms) if (a.n === 0n) terms.delete(j);
  return new Affine(terms, total);
}

export const dot = (weights: readonly Exact[], parts: readonly Affine[]) =>
  sum(parts.map((part, k) => part.times(weights[k])));

/** An operation of the JSON format with its operands. */
export type Tree = Affine | readonly [string, Tree] | readonly [string, Tree, Tree];

export const operandsOf = ([, ...operands]: Exclude<Tree, Affine>): Tree[] => operands;

export interface Weighted<T> {
  readonly weight: Fraction;
  readonly of: T;
}

export const weighted = <T>(weight: Exact, of: T): Weighted<T> => ({ weight: exact(weight), of });

/** linear + Σ weight·of² + Σ weight·tree. */
export interface Formula {
  readonly linear: Affine;
  readonly squares: readonly Weighted<Affine>[];
  readonly trees: readonly Weighted<Tree>[];
}

export function formula(
  linear: Affine,
  squares: Formula["squares"] = [],
  trees: Formula["trees"] = [],
): Formula {
  return { linear, squares, trees };
}

export const isLinear = ({ squares, trees }: Formula) => squares.length + trees.length === 0;

export const hasOnlyPositiveSquares = ({ squares }: Formula) => squares.every(({ weight }) => weight.gt(0));

export function added(a: Formula, b: Formula): Formula {
  return formula(a.linear.plus(b.linear), [...a.squares, ...b.squares], [...a.trees, ...b.trees]);
}

export function scaled({ linear, squares, trees }: Formula, factor: Exact): Formula {
  const scale = <T>({ weight, of }: Weighted<T>) => weighted(weight.mul(factor), of);
  return formula(linear.times(factor), squares.map(scale), trees.map(scale));
}

export interface Variable {
  readonly lower?: Fraction;
  readonly upper?: Fraction;
  readonly integer?: boolean;
  readonly semicontinuous?: boolean;
  /** The optimum is the same without its bounds. */
  readonly loose?: boolean;
  /** Its zero has a meaning, so it cannot be shifted or scaled. */
  readonly anchored?: boolean;
  /** Its value at one optimum, the same for all the variables, where that is known exactly. */
  readonly optimal?: Fraction;
}

/** formula ≤ 0, or formula = 0. */
export interface Row {
  readonly formula: Formula;
  readonly isEquation?: boolean;
  /** The row holds only if this binary has this value. */
  readonly when?: { readonly variable: number; readonly value: number };
}

export interface Cone {
  readonly kind: ConeKind;
  readonly entries: readonly Affine[];
  readonly weights?: readonly number[];
}

export interface OrderedSet {
  readonly type: number;
  readonly variables: readonly number[];
}

type Bound = Exact | undefined;

export class Draft {
  variables: Variable[] = [];
  objective: Formula = formula(constant(0));
  rows: Row[] = [];
  cones: Cone[] = [];
  sets: OrderedSet[] = [];
  sense: "min" | "max" = "min";

  variable(lower?: Bound, upper?: Bound, traits: Variable = {}): Affine {
    const [least, most] = [lower, upper].map((bound) => (bound === undefined ? undefined : exact(bound)));
    return column(this.variables.push({ ...traits, lower: least, upper: most }) - 1);
  }

  integer(lower?: Bound, upper?: Bound, traits: Variable = {}): Affine {
    return this.variable(lower, upper, { ...traits, integer: true });
  }

  binary(traits: Variable = {}): Affine {
    return this.integer(0, 1, traits);
  }

  amend(j: number, traits: Variable): void {
    this.variables[j] = { ...this.variables[j], ...traits };
  }

  /** Adds to the objective. */
  pay(linear: Affine, squares?: Formula["squares"], trees?: Formula["trees"]): void {
    this.objective = added(this.objective, formula(linear, squares, trees));
  }

  atMost(left: Affine, right: Affine | Exact, squares?: Formula["squares"], trees?: Formula["trees"]): void {
    this.rows.push({ formula: formula(left.minus(right), squares, trees) });
  }

  atLeast(left: Affine, right: Affine | Exact): void {
    this.rows.push({ formula: formula(left.minus(right).times(-1)) });
  }

  equate(left: Affine, right: Affine | Exact): void {
    this.rows.push({ formula: formula(left.minus(right)), isEquation: true });
  }

  copy(): Draft {
    const { variables, rows, cones, sets } = this;
    const lists = { variables: [...variables], rows: [...rows], cones: [...cones], sets: [...sets] };
    return Object.assign(new Draft(), this, lists);
  }

  /** Puts `image(j)` in the place of each variable j, in every formula and cone. */
  substitute(image: (j: number) => Affine): void {
    const inForm = (form: Affine) =>
      sum([constant(form.constant), ...[...form.terms].map(([j, a]) => image(j).times(a))]);
    const inTree = (tree: Tree): Tree =>
      tree instanceof Affine ? inForm(tree) : ([tree[0], ...operandsOf(tree).map(inTree)] as unknown as Tree);
    const inFormula = ({ linear, squares, trees }: Formula) =>
      formula(
        inForm(linear),
        squares.map(({ weight, of }) => weighted(weight, inForm(of))),
        trees.map(({ weight, of }) => weighted(weight, inTree(of))),
      );
    this.objective = inFormula(this.objective);
    this.rows = this.rows.map((row) => ({ ...row, formula: inFormula(row.formula) }));
    this.cones = this.cones.map((cone) => ({ ...cone, entries: cone.entries.map(inForm) }));
  }

  /** Makes every mention of variable j one of `place(j)`. The caller moves the variables themselves. */
  renumber(place: (j: number) => number): void {
    this.substitute((j) => column(place(j)));
    this.rows = this.rows.map(({ when, ...row }) => ({
      ...row,
      when: when && { ...when, variable: place(when.variable) },
    }));
    this.sets = this.sets.map((set) => ({ ...set, variables: set.variables.map(place) }));
  }
}

/** The index of a form that is one variable. */
export const indexOf = (variable: Affine): number => [...variable.terms.keys()][0];

/** Forms that are zero at one optimum. A cost or a limit that spares their zeros keeps it. */
export function vanishing({ variables }: Draft): Affine[] {
  return variables.flatMap(({ optimal }, j) => (optimal ? [column(j).minus(optimal)] : []));
}
