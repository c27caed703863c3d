import { entryOf } from "../../rational/decimal.ts";
import { add, divide, multiply, negate, type Rational, subtract, ZERO } from "../../rational/rational.ts";
import { literalOf, timesPowerOfTen } from "../literal.ts";
import { GraphBuilder, type NonlinearTerms, OPERATIONS, Op } from "./graph.ts";

/** A node, or −1 for none, plus an exact number. */
interface Split {
  readonly node: number;
  readonly offset: Rational;
}

/** The expressions without their constant summands, and those of the objective and of each row. */
export interface MovedTerms {
  readonly terms: NonlinearTerms;
  readonly objectiveOffset: Rational;
  readonly rowOffsets: ReadonlyMap<number, Rational>;
}

/**
 * The expressions with centre + x in place of x. Constants pass up through sums and multiples and are added exactly, so
 * that an argument such as x − 1e8 does not cancel in floating point.
 */
export function movedTerms(given: NonlinearTerms, centre: readonly Rational[]): MovedTerms {
  const { operations, first, second, constants } = given.graph;
  const nodes = new GraphBuilder();
  const constant = (value: Rational) => nodes.constant(literalOf(value));
  const whole = ({ node, offset }: Split) =>
    node < 0 ? constant(offset) : offset.n === 0n ? node : nodes.apply("add", node, constant(offset));
  const combined = (code: number, a: Split, b: Split | undefined): Split => {
    const apply = (left: number, right?: number) => nodes.apply(OPERATIONS[code], left, right);
    if (code === Op.negate) return { node: a.node < 0 ? -1 : apply(a.node), offset: negate(a.offset) };
    if (b && (code === Op.add || code === Op.subtract)) {
      const alone = () => (code === Op.add ? b.node : nodes.apply("negate", b.node));
      const node = b.node < 0 ? a.node : a.node < 0 ? alone() : apply(a.node, b.node);
      return { node, offset: (code === Op.add ? add : subtract)(a.offset, b.offset) };
    }
    if (b && code === Op.multiply && a.node < 0 && b.node >= 0) return combined(code, b, a);
    if (b && b.node < 0 && (code === Op.multiply || (code === Op.divide && b.offset.n !== 0n))) {
      const offset = (code === Op.multiply ? multiply : divide)(a.offset, b.offset);
      return { node: a.node < 0 ? -1 : apply(a.node, whole(b)), offset };
    }
    return { node: apply(whole(a), b && whole(b)), offset: ZERO };
  };
  const splits: Split[] = [];
  operations.forEach((code, k) => {
    if (code === Op.constant) splits.push({ node: -1, offset: entryOf(constants, first[k]) });
    else if (code === Op.variable) splits.push({ node: nodes.variable(first[k]), offset: centre[first[k]] });
    else if (code === Op.output) splits.push({ node: nodes.output(first[k]), offset: ZERO });
    else splits.push(combined(code, splits[first[k]], splits[second[k]]));
  });
  const rootOf = (node: number) => whole({ node: splits[node].node, offset: ZERO });
  const objective = given.objective < 0 ? -1 : rootOf(given.objective);
  const rows = given.rows.map(({ row, node }) => ({ row, node: rootOf(node) }));
  return {
    terms: { ...given, graph: nodes.build(), objective, rows },
    objectiveOffset: splits[given.objective]?.offset ?? ZERO,
    rowOffsets: new Map(given.rows.map(({ row, node }) => [row, splits[node].offset])),
  };
}

/** The expressions with each variable that is marked in `flips` negated, and that of each row multiplied by ten to its power. */
export function rescaledTerms(
  given: NonlinearTerms,
  flips: ArrayLike<number>,
  rowPowers: ArrayLike<number>,
): NonlinearTerms {
  const nodes = new GraphBuilder();
  const copies = nodes.absorb(given.graph, (j) => nodes.scaled(flips[j] ? -1 : 1, nodes.variable(j)));
  const rows = given.rows.map(({ row, node }) => ({
    row,
    node: nodes.scaled(timesPowerOfTen(1, rowPowers[row] ?? 0), copies[node]),
  }));
  return { ...given, graph: nodes.build(), objective: copies[given.objective] ?? -1, rows };
}
