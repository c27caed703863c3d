/** Finds the convex inequality that a side of a nonlinear row stands for. */
import { type GraphBuilder, Op } from "../../model/nonlinear/graph.ts";
import { rowOf, type SparseRow } from "../../model/sparse.ts";
import { Curvatures } from "./curvature.ts";
import { monomialOf } from "./monomials.ts";
import { CONCAVE } from "./shapes.ts";
import type { NonlinearRow, Statement } from "./statement.ts";
import { addWeight, type Summands, type Weighted } from "./structure.ts";

/** constant + Σ linear[j] · xⱼ + Σ weight · node, with convex nodes and positive weights. */
export type ConvexSum = Summands;

/** The inverses of the rising functions that a limit can be moved through. */
const INVERSES = new Map<number, (limit: number) => number>([
  [Op.sqrt, (limit) => (limit > 0 ? limit * limit : Number.NaN)],
  [Op.exp, Math.log],
  [Op.log, Math.exp],
]);

/** Each sum has as many terms as possible: tangents to each separately make a far closer polyhedron. */
export class ConvexSums {
  readonly curvatures: Curvatures;
  private readonly nodes: GraphBuilder;

  constructor(private readonly statement: Statement) {
    this.curvatures = new Curvatures(statement.structure, statement.ranges);
    this.nodes = statement.nodes;
  }

  /** sign · node, if that is known to be convex. */
  detect(node: number, sign: 1 | -1): ConvexSum | undefined {
    const sum = this.statement.structure.summands(node, sign);
    const parts = this.curvatures.convexParts(sum.terms);
    return parts && { ...sum, terms: parts.map((part) => this.termOf(part)) };
  }

  /** On the user's word, only the whole of a sum is known to be convex. */
  declare(sum: Summands): ConvexSum {
    return { ...sum, terms: sum.terms.length > 0 ? [this.termOf(sum.terms)] : [] };
  }

  /** A sum that is at most zero just where the row keeps its upper limit (side 1) or its lower one (side −1). */
  ofSide(row: NonlinearRow, side: 1 | -1, isDeclared = false): ConvexSum | undefined {
    const own = rowOf(this.statement.problem.matrix, row.row);
    const limit = side > 0 ? row.upper : -row.lower;
    const sum = this.statement.structure.summands(row.node, side);
    const isLone = own.index.length === 0 && sum.linear.size === 0 && sum.terms.length === 1;
    const peeled = isLone && this.peel(sum.terms[0], limit - sum.constant);
    if (peeled) return peeled;
    const whole = isDeclared ? this.declare(sum) : this.detect(row.node, side);
    return whole && plus(whole, -limit, own, side);
  }

  /** For weight · node ≤ limit: moves the limit through a rising function, or takes the logarithm of a monomial. */
  private peel([node, weight]: Weighted[number], limit: number): ConvexSum | undefined {
    const { structure, ranges } = this.statement;
    const sign = weight > 0 ? 1 : -1;
    const inverse = INVERSES.get(structure.graph.operations[node])?.(limit / weight) ?? Number.NaN;
    const inner = Number.isFinite(inverse) && this.detect(structure.graph.first[node], sign);
    if (inner) return { ...inner, constant: inner.constant - sign * inverse };

    const monomial = monomialOf(structure, ranges, node);
    if (!monomial || monomial.factors.length < 2) return undefined;
    const scale = weight * monomial.coefficient;
    const isConvex = monomial.factors.every(
      ([u, exponent]) => scale * exponent < 0 && this.curvatures.of(u) & CONCAVE,
    );
    if (!isConvex || !(limit / scale > 0)) return undefined;
    const terms = monomial.factors.map(([u, exponent]) =>
      this.termOf([[this.nodes.apply("log", u), -Math.abs(exponent)]]),
    );
    return { constant: -Math.sign(scale) * Math.log(limit / scale), linear: new Map(), terms };
  }

  /** A lone node keeps its weight apart, so that all the rows that hold it share its tangents. */
  private termOf(part: Weighted): Weighted[number] {
    const { nodes } = this;
    if (part.length > 1) return [nodes.sum(part.map(([node, weight]) => nodes.scaled(weight, node))), 1];
    const [[node, weight]] = part;
    return weight > 0 ? [node, weight] : [nodes.apply("negate", node), -weight];
  }
}

function plus(sum: ConvexSum, constant: number, { index, values }: SparseRow, factor: number): ConvexSum {
  const linear = new Map(sum.linear);
  for (let k = 0; k < index.length; k++) addWeight(linear, index[k], factor * values[k]);
  return { constant: sum.constant + constant, linear, terms: sum.terms };
}
