import type { Solution } from "../../src/analysis/findings.ts";
import { InputError } from "../../src/model/errors.ts";
import { approximate, type Coefficient, checked, exact, productOf, sumOf } from "./coefficient.ts";
import { Formula, valueOfFormulas } from "./formula.ts";

/** @internal Coefficients by variable. */
export type Terms = Map<Variable, Coefficient>;

function accumulate(target: Terms, source: Terms, factor: Coefficient): void {
  for (const [variable, value] of source)
    target.set(variable, sumOf(target.get(variable) ?? 0, productOf(value, factor)));
}

/** A polynomial of degree two at most, plus any nonlinear terms. It never changes: each operation gives a new one. */
export class Expression {
  /** @internal */
  constant: Coefficient = 0;
  /** @internal */
  readonly terms: Terms = new Map();
  /** @internal For each variable, the sum that it multiplies. Absent in a linear expression. */
  products: Map<Variable, Terms> | undefined;
  /** @internal What `products` came from. A function's argument keeps these factors, which show its convexity. */
  factored: (readonly [weight: Coefficient, left: Linear, right: Linear])[] | undefined;
  /** @internal The weight of each nonlinear term. Absent in a polynomial. */
  formulas: Map<Formula<Variable>, Coefficient> | undefined;

  /** @internal */
  static of(formula: Formula<Variable>): Expression {
    const expression = new Expression();
    expression.formulas = new Map([[formula, 1]]);
    return expression;
  }

  plus(other: Expression | number): Expression {
    return sum([this, other]);
  }

  minus(other: Expression | number): Expression {
    return blankFor([this, other]).gain(this, 1).gain(other, -1);
  }

  times(factor: Expression | number): Expression {
    if (factor instanceof Expression) return Expression.of(Formula.between("multiply", this, factor));
    return blankFor([this]).gain(this, checked(factor));
  }

  equals(value: Expression | number): Constraint {
    return value instanceof Expression ? this.minus(value).equals(0) : this.between(value, value);
  }

  between(lower: number, upper: number): Constraint {
    return limited(this, lower, upper);
  }

  atMost(limit: Expression | number): Constraint {
    return limit instanceof Expression ? this.minus(limit).atMost(0) : limited(this, -Infinity, limit);
  }

  atLeast(limit: Expression | number): Constraint {
    return limit instanceof Expression ? this.minus(limit).atLeast(0) : limited(this, limit, Infinity);
  }

  /** The value at a solution, in floating point. */
  valueAt(solution: Solution | null): number {
    const valueOfTerms = (terms: Terms) => {
      let total = 0;
      for (const [variable, value] of terms) total += approximate(value) * variable.valueAt(solution);
      return total;
    };
    let total = approximate(this.constant) + valueOfTerms(this.terms);
    for (const [variable, terms] of this.products ?? [])
      total += variable.valueAt(solution) * valueOfTerms(terms);
    return this.formulas ? total + valueOfFormulas(this, solution) : total;
  }

  /** @internal Adds factor · other, to an expression that nobody else has seen yet. */
  gain(other: Expression | number, factor: Coefficient): this {
    const constant = other instanceof Expression ? other.constant : checked(other);
    this.constant = sumOf(this.constant, productOf(constant, factor));
    if (!(other instanceof Expression)) return this;
    accumulate(this.terms, other.terms, factor);
    for (const [variable, terms] of other.products ?? []) this.gainProduct(variable, terms, factor);
    for (const [weight, left, right] of other.factored ?? []) {
      this.factored ??= [];
      this.factored.push([productOf(weight, factor), left, right]);
    }
    for (const [formula, weight] of other.formulas ?? []) {
      this.formulas ??= new Map();
      this.formulas.set(formula, sumOf(this.formulas.get(formula) ?? 0, productOf(weight, factor)));
    }
    return this;
  }

  /** @internal What is left beside the formulas and the `factored` products. */
  get affineRest(): Linear {
    const rest = new Linear();
    rest.constant = this.constant;
    accumulate(rest.terms, this.terms, 1);
    for (const [weight, left, right] of this.factored ?? []) {
      const opposite = productOf(weight, -1);
      rest.gain(right, productOf(opposite, left.constant));
      accumulate(rest.terms, left.terms, productOf(opposite, right.constant));
    }
    return rest;
  }

  /** @internal Likewise adds factor · variable · terms. */
  gainProduct(variable: Variable, terms: Terms, factor: Coefficient): void {
    this.products ??= new Map();
    const own: Terms = this.products.get(variable) ?? new Map();
    this.products.set(variable, own);
    accumulate(own, terms, factor);
  }
}

/** lower ≤ expression ≤ upper, for `ModelBuilder.constrain`. */
export interface Constraint {
  readonly expression: Expression;
  readonly lower: number;
  readonly upper: number;
}

function limited(expression: Expression, lower: number, upper: number): Constraint {
  if (typeof lower !== "number" || typeof upper !== "number")
    throw new InputError(`the limits of a constraint must be numbers, not ${lower} and ${upper}`);
  return { expression, lower, upper };
}

/** An expression of degree one at most. The product of two is multiplied out. */
export class Linear extends Expression {
  override plus(other: Linear | number): Linear;
  override plus(other: Expression | number): Expression;
  override plus(other: Expression | number): Expression {
    return super.plus(other);
  }

  override minus(other: Linear | number): Linear;
  override minus(other: Expression | number): Expression;
  override minus(other: Expression | number): Expression {
    return super.minus(other);
  }

  override times(factor: number): Linear;
  override times(factor: Expression | number): Expression;
  override times(factor: Expression | number): Expression {
    if (!(factor instanceof Linear)) return super.times(factor);
    // (a + s)(b + t) = a(b + t) + bs + st, for constants a and b.
    const product = new Expression().gain(factor, this.constant);
    accumulate(product.terms, this.terms, factor.constant);
    // Converting once, not for every pair, is most of the speed of a dense square.
    const right: Terms = new Map([...factor.terms].map(([variable, value]) => [variable, exact(value)]));
    for (const [variable, value] of this.terms) product.gainProduct(variable, right, exact(value));
    product.factored = [[1, this, factor]];
    return product;
  }

  squared(): Expression {
    return this.times(this);
  }
}

export class Variable extends Linear {
  readonly name: string;
  /** Its place among the model's variables. */
  readonly index: number;

  /** @internal */
  constructor(name: string, index: number) {
    super();
    this.name = name;
    this.index = index;
    this.terms.set(this, 1);
  }

  override valueAt(solution: Solution | null): number {
    if (!solution) throw new InputError("there is no solution to take a value from");
    if (!Object.hasOwn(solution, this.name))
      throw new InputError(`the solution has no value for ${JSON.stringify(this.name)}`);
    return solution[this.name];
  }
}

function blankFor(parts: readonly (Expression | number)[]): Expression {
  return parts.every((part) => typeof part === "number" || part instanceof Linear)
    ? new Linear()
    : new Expression();
}

/** @internal */
export function asExpression(value: Expression | number): Expression {
  return value instanceof Expression ? value : sum([value]);
}

/** Takes time in proportion to its terms, where a chain of `plus` copies them again at each step. */
export function sum(parts: Iterable<Linear | number>): Linear;
export function sum(parts: Iterable<Expression | number>): Expression;
export function sum(parts: Iterable<Expression | number>): Expression {
  const all = [...parts];
  return all.reduce<Expression>((total, part) => total.gain(part, 1), blankFor(all));
}

/** Σ weights[k] · parts[k] */
export function dot(weights: ArrayLike<number>, parts: readonly Linear[]): Linear;
export function dot(weights: ArrayLike<number>, parts: readonly Expression[]): Expression;
export function dot(weights: ArrayLike<number>, parts: readonly Expression[]): Expression {
  if (weights.length !== parts.length)
    throw new InputError(`dot has ${weights.length} weights for ${parts.length} expressions`);
  return parts.reduce((total, part, k) => total.gain(part, checked(weights[k])), blankFor(parts));
}

/** xᵀMx */
export function quadraticForm(matrix: readonly ArrayLike<number>[], x: readonly Linear[]): Expression {
  if (matrix.length !== x.length)
    throw new InputError(`quadraticForm has ${matrix.length} rows for ${x.length} expressions`);
  return sum(x.map((part, i) => part.times(dot(matrix[i], x))));
}
