import { Op } from "../../model/nonlinear/graph.ts";
import { monomialOf } from "./monomials.ts";
import { connectedGroups } from "./partition.ts";
import { isConvexQuadratic, isSumOfSquares } from "./quadratics.ts";
import type { ValueRange } from "./ranges.ts";
import { AFFINE, CONCAVE, CONVEX, composed, shapeOf, shapeOfPower, signed } from "./shapes.ts";
import type { GraphStructure, Weighted } from "./structure.ts";

/** Functions nested deeper than this are not examined, which bounds the call stack. */
const DEEPEST = 200;
/** Three thirds, as doubles, may add up to a little more or less than one. */
const EXPONENT_ROUNDING = 1e-14;

/**
 * Proves convexity and concavity by rules, within the ranges of the nodes and the domains of the functions. That
 * those domains are convex is for the caller to establish.
 */
export class Curvatures {
  private readonly known = new Map<number, number>();

  /** With a `scale` s, a node counts as a function of quotients x/s, and nothing is known of any other use of x. */
  constructor(
    private readonly structure: GraphStructure,
    private readonly ranges: readonly ValueRange[],
    private readonly scale = -1,
    private depth = 0,
  ) {}

  of(node: number): number {
    let curvature = this.known.get(node);
    if (curvature === undefined) {
      curvature = ++this.depth > DEEPEST ? 0 : this.examine(node);
      this.depth--;
      this.known.set(node, curvature);
    }
    return curvature;
  }

  /** Splits a sum into as many convex parts as it can. Undefined if it is not known to be convex. */
  convexParts(terms: Weighted): Weighted[] | undefined {
    const { structure } = this;
    const isConvex = ([node, weight]: Weighted[number]) => (signed(this.of(node), weight) & CONVEX) !== 0;
    const apart = (some: Weighted) => some.map((term) => [term]);
    if (terms.every(isConvex)) return apart(terms);
    const others = terms.filter(([node]) => structure.degree[node] !== 2);
    if (this.scale >= 0 || !others.every(isConvex)) return undefined;
    const products = terms.filter(([node]) => structure.degree[node] === 2);
    const parts: Weighted[] = apart(others);
    for (const group of connectedGroups(products, ([node]) => structure.variablesUnder(node))) {
      if (group.every(isConvex)) for (const term of group) parts.push([term]);
      else if (isConvexQuadratic(structure, group)) parts.push(group);
      else return undefined;
    }
    return parts;
  }

  isNonnegative(node: number): boolean {
    return this.ranges[node][0] >= 0 || isSumOfSquares(this.structure, this.structure.summands(node));
  }

  private examine(node: number): number {
    const { structure, ranges, scale } = this;
    const { degree, value, graph } = structure;
    const [code, a, b] = [graph.operations[node], graph.first[node], graph.second[node]];
    if (degree[node] === 0) return AFFINE;
    if (degree[node] <= 2 && scale >= 0) return 0;
    if (degree[node] === 1) return AFFINE;
    if (structure.combinesLinearly(node)) return this.ofSum(node);
    switch (code) {
      case Op.output:
        return 0;
      case Op.multiply:
        return this.ofProduct(node, a, b) || this.ofMonomial(node);
      case Op.divide:
        if (scale >= 0 && degree[a] <= 1 && structure.areEqual(b, scale)) return AFFINE;
        return this.ofQuotient(a, b) || this.ofMonomial(node) || this.ofExponential(node);
      case Op.power:
        if (value[b] >= 0.5 && this.isSquaredNorm(a)) return CONVEX;
        return composed(shapeOfPower(value[b], ranges[a]), this.of(a)) || this.ofMonomial(node);
      case Op.sqrt:
        return this.isSquaredNorm(a)
          ? CONVEX
          : composed(shapeOf(code, ranges[a]), this.of(a)) || this.ofMonomial(node);
      case Op.log:
        return composed(shapeOf(code, ranges[a]), this.of(a)) || this.ofLogarithm(a);
      default:
        return composed(shapeOf(code, ranges[a]), this.of(a));
    }
  }

  private ofSum(node: number): number {
    const { linear, terms } = this.structure.summands(node);
    if (this.scale >= 0 && linear.size > 0) return 0;
    const negated = terms.map(([term, weight]) => [term, -weight] as const);
    return (this.convexParts(terms) ? CONVEX : 0) | (this.convexParts(negated) ? CONCAVE : 0);
  }

  private ofProduct(node: number, a: number, b: number): number {
    const { structure } = this;
    if (a === b) return composed(shapeOfPower(2, this.ranges[a]), this.of(a));
    if (structure.degree[node] === 2)
      return isConvexQuadratic(structure, [[node, 1]])
        ? CONVEX
        : isConvexQuadratic(structure, [[node, -1]])
          ? CONCAVE
          : 0;
    return this.ofScaled(a, b) || this.ofScaled(b, a) || this.ofExponential(node);
  }

  /** s · f, for an affine s that is not negative: a perspective s·g(x/s), or an entropy s·log(s) or s·log(s/v). */
  private ofScaled(factor: number, f: number): number {
    const { structure, ranges, depth } = this;
    const { operations, first, second } = structure.graph;
    if (this.scale >= 0 || structure.degree[factor] !== 1) return 0;
    // A modelling language writes 2·s·f as (2·s)·f.
    const isMultiple = operations[factor] === Op.multiply;
    const [weight, s] = isMultiple ? this.weightAndRest(factor) : [1, factor];
    if (isMultiple && ranges[factor][0] >= 0) {
      const whole = new Curvatures(structure, ranges, factor, depth).of(f);
      if (whole) return whole;
    }
    if (operations[f] === Op.log) {
      const u = first[f];
      if (structure.areEqual(u, s)) return signed(CONVEX, weight);
      const isRatio =
        operations[u] === Op.divide && structure.areEqual(first[u], s) && ranges[second[u]][0] >= 0;
      if (isRatio && this.of(second[u]) & CONCAVE) return ranges[s][0] >= 0 ? signed(CONVEX, weight) : 0;
    }
    return ranges[s][0] >= 0 ? signed(new Curvatures(structure, ranges, s, depth).of(f), weight) : 0;
  }

  private weightAndRest(multiple: number): [weight: number, node: number] {
    const { graph, degree, value } = this.structure;
    const [a, b] = [graph.first[multiple], graph.second[multiple]];
    return degree[a] === 0 ? [value[a], b] : [value[b], a];
  }

  private ofQuotient(a: number, b: number): number {
    const { structure, ranges } = this;
    const ofReciprocal = composed(shapeOfPower(-1, ranges[b]), this.of(b));
    if (structure.degree[a] === 0) return signed(ofReciprocal, structure.value[a]);
    if (this.isSquaredNorm(a)) return ranges[b][0] >= 0 && this.of(b) & CONCAVE ? CONVEX : 0;
    if (structure.degree[a] !== 1 || structure.degree[b] !== 1 || this.scale >= 0) return 0;
    // (k·b + r) / b is k + r/b.
    const [top, bottom] = [structure.summands(a), structure.summands(b)];
    const [k, ...others] = Array.from(bottom.linear, ([j, value]) => (top.linear.get(j) ?? 0) / value);
    const isProportional =
      top.linear.size === bottom.linear.size && k !== 0 && others.every((ratio) => ratio === k);
    return isProportional && k !== undefined ? signed(ofReciprocal, top.constant - k * bottom.constant) : 0;
  }

  /** Lundell and Westerlund, "Convex underestimation strategies for signomial functions". */
  private ofMonomial(node: number): number {
    const monomial = monomialOf(this.structure, this.ranges, node);
    if (!monomial) return 0;
    const { coefficient, factors } = monomial;
    const rising = factors.filter(([, exponent]) => exponent > 0);
    const total = factors.reduce((sum, [, exponent]) => sum + exponent, 0);
    const areConcave = (some: Weighted) => some.every(([factor]) => this.of(factor) & CONCAVE);
    if (rising.length === factors.length && total <= 1 + EXPONENT_ROUNDING && areConcave(factors))
      return signed(CONCAVE, coefficient);
    const leads = rising.length === 1 && total >= 1 - EXPONENT_ROUNDING && this.of(rising[0][0]) & CONVEX;
    const isConvex =
      (rising.length === 0 || leads) && areConcave(factors.filter(([, exponent]) => exponent < 0));
    return isConvex ? signed(CONVEX, coefficient) : 0;
  }

  /** A product of exponentials is the exponential of its logarithm. */
  private ofExponential(node: number): number {
    const monomial = monomialOf(this.structure, this.ranges, node);
    return monomial && this.ofLogarithms(monomial.factors) & CONVEX
      ? signed(CONVEX, monomial.coefficient)
      : 0;
  }

  /** The curvature of log(u): for a product by its factors, and for a sum because log-convex functions add up to one. */
  private ofLogarithm(u: number): number {
    const { structure, ranges } = this;
    const { constant, linear, terms } = structure.summands(u);
    if (constant < 0 || linear.size > 0) return 0;
    const curvatures = terms.map(([term, weight]) => {
      const monomial = monomialOf(structure, ranges, term);
      return monomial && weight * monomial.coefficient > 0 ? this.ofLogarithms(monomial.factors) : 0;
    });
    return curvatures.reduce(
      (all, each) => all & each,
      terms.length === 1 && constant === 0 ? AFFINE : CONVEX,
    );
  }

  /** The curvature of Σ exponent · log(factor). */
  private ofLogarithms(factors: Weighted): number {
    const { operations, first } = this.structure.graph;
    const ofFactor = (node: number) =>
      operations[node] === Op.exp ? this.of(first[node]) : this.of(node) & CONCAVE;
    return factors.reduce((all, [node, exponent]) => all & signed(ofFactor(node), exponent), AFFINE);
  }

  /** Whether the node is ‖v‖² for a vector v of affine functions, or of convex ones that are not negative. */
  private isSquaredNorm(node: number): boolean {
    const { structure, ranges } = this;
    const { first } = structure.graph;
    const sum = structure.summands(node);
    if (this.scale < 0 && isSumOfSquares(structure, sum)) return true;
    const isSquare = ([term, weight]: Weighted[number]) => {
      if (weight < 0 || !structure.isSquare(term)) return false;
      const inner = this.of(first[term]);
      return inner === AFFINE || (inner === CONVEX && ranges[first[term]][0] >= 0);
    };
    return sum.constant >= 0 && sum.linear.size === 0 && sum.terms.every(isSquare);
  }
}
