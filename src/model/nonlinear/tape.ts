import { type ExpressionGraph, nodesUnder, Op } from "./graph.ts";
import { operate } from "./values.ts";

/** A product in which zero beats an infinite slope: √x has none at zero, but 0·√x has. */
function times(a: number, b: number): number {
  return a === 0 || b === 0 ? 0 : a * b;
}

/**
 * One expression with its derivatives, on the variables that it holds: the gradient by a reverse sweep, and each
 * column of the Hessian by a forward and a reverse one (Griewank and Walther, "Evaluating Derivatives").
 */
export class Tape {
  /** In ascending order. */
  readonly variables: Int32Array;
  /** By place in `variables`, after `differentiate`. */
  readonly gradient: Float64Array;
  private readonly codes: Uint8Array;
  /** The steps of the operands. Step 0 stands for an absent one. */
  private readonly left: Int32Array;
  private readonly right: Int32Array;
  private readonly stepOfVariable: Int32Array;
  private readonly values: Float64Array;
  private readonly adjoints: Float64Array;
  /** Five for each step f(a, b): f_a, f_b, f_aa, f_ab and f_bb. */
  private readonly partials: Float64Array;

  constructor(graph: ExpressionGraph, root: number) {
    const { operations, first, second, constants } = graph;
    const nodes = nodesUnder(graph, [root]);
    const stepOf = new Map(Array.from(nodes, (node, k) => [node, k + 1]));
    const length = nodes.length + 1;
    this.codes = new Uint8Array(length);
    this.left = new Int32Array(length);
    this.right = new Int32Array(length);
    this.values = new Float64Array(length);
    this.adjoints = new Float64Array(length);
    this.partials = new Float64Array(5 * length);
    for (const [node, step] of stepOf) {
      const code = operations[node];
      this.codes[step] = code;
      if (code === Op.constant) this.values[step] = constants.values[first[node]];
      if (code === Op.output) this.values[step] = Number.NaN;
      if (code <= Op.output) continue;
      this.left[step] = stepOf.get(first[node]) ?? 0;
      this.right[step] = stepOf.get(second[node]) ?? 0;
    }
    const leaves = nodes
      .filter((node) => operations[node] === Op.variable)
      .sort((a, b) => first[a] - first[b]);
    this.variables = leaves.map((node) => first[node]);
    this.stepOfVariable = leaves.map((node) => stepOf.get(node) ?? 0);
    this.gradient = new Float64Array(leaves.length);
  }

  /** Of one sweep, in the units of `Oracle.work`. */
  get work(): number {
    return 6 * this.codes.length;
  }

  /** NaN outside the domain. */
  valueAt(x: ArrayLike<number>): number {
    const { codes, left, right, values, variables, stepOfVariable } = this;
    for (let p = 0; p < variables.length; p++) values[stepOfVariable[p]] = x[variables[p]];
    for (let k = 1; k < codes.length; k++)
      if (codes[k] > Op.output) values[k] = operate(codes[k], values[left[k]], values[right[k]]);
    return values[codes.length - 1];
  }

  /** Sets `gradient` at the point last given to `valueAt`, and says whether it is finite. At a kink it is a subgradient. */
  differentiate(): boolean {
    const { codes, left, right, values, adjoints, partials, gradient } = this;
    adjoints.fill(0);
    adjoints[codes.length - 1] = 1;
    for (let k = codes.length - 1; k > 0; k--) {
      if (codes[k] <= Op.output) continue;
      setPartials(partials, 5 * k, codes[k], values[left[k]], values[right[k]], values[k]);
      // Plain products: √(x·y) at zero must come out as having no gradient, since zero is not a subgradient there.
      adjoints[left[k]] += adjoints[k] * partials[5 * k];
      adjoints[right[k]] += adjoints[k] * partials[5 * k + 1];
    }
    let size = values[codes.length - 1];
    for (let p = 0; p < gradient.length; p++) {
      gradient[p] = adjoints[this.stepOfVariable[p]];
      size += Math.abs(gradient[p]);
    }
    return Number.isFinite(size);
  }

  /** After `differentiate`: to first order, the most that the rounding of each step and constant has moved the value. */
  roundingError(): number {
    const { codes, values, adjoints } = this;
    let size = 0;
    for (let k = 1; k < codes.length; k++)
      if (codes[k] > Op.output || (codes[k] === Op.constant && !Number.isSafeInteger(values[k])))
        size += Math.abs(times(adjoints[k], values[k]));
    return Number.EPSILON * size;
  }

  /** After `differentiate`: visits the Hessian's lower triangle row by row, with the count of entries before each. */
  forEachCurvature(visit: (count: number, value: number) => void): void {
    const { codes, left, right, adjoints, partials, stepOfVariable } = this;
    const [tangents, turns] = [new Float64Array(codes.length), new Float64Array(codes.length)];
    let count = 0;
    for (let p = 0; p < stepOfVariable.length; p++) {
      tangents.fill(0);
      turns.fill(0);
      tangents[stepOfVariable[p]] = 1;
      for (let k = stepOfVariable[p] + 1; k < codes.length; k++) {
        if (codes[k] > Op.output)
          tangents[k] =
            times(partials[5 * k], tangents[left[k]]) + times(partials[5 * k + 1], tangents[right[k]]);
      }
      for (let k = codes.length - 1; k > 0; k--) {
        if (codes[k] <= Op.output) continue;
        const at = 5 * k;
        const da = tangents[left[k]];
        const db = tangents[right[k]];
        const ofLeft = times(partials[at + 2], da) + times(partials[at + 3], db);
        const ofRight = times(partials[at + 3], da) + times(partials[at + 4], db);
        turns[left[k]] += times(turns[k], partials[at]) + times(adjoints[k], ofLeft);
        turns[right[k]] += times(turns[k], partials[at + 1]) + times(adjoints[k], ofRight);
      }
      for (let q = 0; q <= p; q++) visit(count++, turns[stepOfVariable[q]]);
    }
  }
}

/** Writes the partial derivatives of f = a ∘ b that are not always zero, from `at` on. */
function setPartials(
  partials: Float64Array,
  at: number,
  code: number,
  a: number,
  b: number,
  f: number,
): void {
  let fa: number;
  let faa = 0;
  switch (code) {
    case Op.add:
    case Op.subtract:
      fa = 1;
      partials[at + 1] = code === Op.add ? 1 : -1;
      break;
    case Op.multiply:
      fa = b;
      partials[at + 1] = a;
      partials[at + 3] = 1;
      break;
    case Op.divide:
      fa = 1 / b;
      partials[at + 1] = -f / b;
      partials[at + 3] = -1 / (b * b);
      partials[at + 4] = (2 * f) / (b * b);
      break;
    case Op.power:
      fa = b === 2 ? 2 * a : times(b, a ** (b - 1));
      faa = b === 2 ? 2 : times(b * (b - 1), a ** (b - 2));
      break;
    case Op.negate:
      fa = -1;
      break;
    case Op.abs:
      fa = Math.sign(a);
      break;
    case Op.sqrt:
      fa = 0.5 / f;
      faa = -0.25 / (f * a);
      break;
    case Op.exp:
      fa = faa = f;
      break;
    case Op.log:
      fa = 1 / a;
      faa = -fa * fa;
      break;
    case Op.sin:
    case Op.cos:
      fa = code === Op.sin ? Math.cos(a) : -Math.sin(a);
      faa = -f;
      break;
    case Op.atan:
      fa = 1 / (1 + a * a);
      faa = -2 * a * fa * fa;
      break;
    default:
      fa = 1 - f * f;
      faa = -2 * f * fa;
  }
  partials[at] = fa;
  partials[at + 2] = faa;
}
