import { definitenessProbe } from "../../linalg/cholesky-probe.ts";
import { Op } from "../../model/nonlinear/graph.ts";
import { diagonalOf, matrixOfRows } from "../../model/sparse.ts";
import { CONSTANT } from "../conic/forms.ts";
import type { GraphStructure, Summands, Weighted } from "./structure.ts";

/** Relative to the diagonal, the negative curvature that multiplying out in floating point can leave. */
const ROUNDING = 1e-11;

/** A symmetric matrix on the variables and on `CONSTANT`. */
class Gram {
  private readonly places = new Map<number, number>();
  private readonly rows: Map<number, number>[] = [];

  /** Adds value · xᵢ · xⱼ to the form. */
  add(i: number, j: number, value: number): void {
    const [p, q] = [this.basisStatusOf(i), this.basisStatusOf(j)];
    this.rows[p].set(q, (this.rows[p].get(q) ?? 0) + value / 2);
    this.rows[q].set(p, (this.rows[q].get(p) ?? 0) + value / 2);
  }

  isSemidefinite(): boolean {
    const rows = this.rows.map((row) => ({ index: [...row.keys()], values: [...row.values()] }));
    const matrix = matrixOfRows(rows, rows.length);
    const isEmpty = (p: number) => rows[p].values.every((value) => value === 0);
    const shift = diagonalOf(matrix).map((entry, p) => (isEmpty(p) ? 1 : ROUNDING * entry));
    return shift.every((entry) => entry > 0) && !definitenessProbe(matrix).counterexample(shift);
  }

  private basisStatusOf(j: number): number {
    if (!this.places.has(j)) this.places.set(j, this.rows.push(new Map()) - 1);
    return this.places.get(j) as number;
  }
}

/** Multiplies out terms of degree two, each of which is a square or a product of affine functions. */
function gramOf(structure: GraphStructure, terms: Weighted, isAffine: boolean): Gram {
  const { operations, first, second } = structure.graph;
  const entriesOf = (node: number) => {
    const { constant, linear } = structure.summands(node);
    return isAffine ? [...linear, [CONSTANT, constant]] : [...linear];
  };
  const gram = new Gram();
  for (const [node, weight] of terms) {
    const left = entriesOf(first[node]);
    const right = operations[node] === Op.power ? left : entriesOf(second[node]);
    for (const [i, a] of left) for (const [j, b] of right) gram.add(i, j, weight * a * b);
  }
  return gram;
}

export function isConvexQuadratic(structure: GraphStructure, terms: Weighted): boolean {
  return gramOf(structure, terms, false).isSemidefinite();
}

/** Whether the sum is the squared norm of affine functions. */
export function isSumOfSquares(structure: GraphStructure, { constant, linear, terms }: Summands): boolean {
  if (terms.length === 0 || terms.some(([node]) => structure.degree[node] !== 2)) return false;
  if (
    constant >= 0 &&
    linear.size === 0 &&
    terms.every(([node, weight]) => weight > 0 && structure.isSquare(node))
  )
    return true;
  const gram = gramOf(structure, terms, true);
  gram.add(CONSTANT, CONSTANT, constant);
  for (const [j, coefficient] of linear) gram.add(j, CONSTANT, coefficient);
  return gram.isSemidefinite();
}
