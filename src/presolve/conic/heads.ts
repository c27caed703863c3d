/** Finds the second-order cones whose head is held down by nothing but the objective. */
import type { Problem } from "../../model/problem.ts";
import {
  type ColumnBounds,
  type Constraint,
  rowOf,
  type SparseMatrix,
  transpose,
} from "../../model/sparse.ts";
import { withoutAliases } from "./aliases.ts";
import {
  type ConeOnForms,
  constantOf,
  type Form,
  isConstant,
  isResidue,
  rowOfForm,
  variablesOf,
} from "./forms.ts";
import { unmasked } from "./hidden-rotation.ts";

/** Of the variables between a head and the objective. Modelling tools put two or three there. */
const MOST_LINKS = 8;

/** A variable that moves with a head. */
interface Link {
  readonly variable: number;
  /** For each unit that the head rises. */
  readonly step: number;
  /** How far back its row lets it go. */
  readonly floor: number;
  /** That row holds no variable but the one that it follows, so all the links reach their floors together. */
  readonly isTied: boolean;
}

/**
 * A cone head ≥ ‖tail‖, or head ≥ ½‖tail‖²/divisor. Its links move the head and change no row and no other entry of a
 * cone. No bound stops them on the way up, nor on the way down until the head is zero.
 */
export interface FreeHead {
  /** The cone's place among those given. */
  readonly place: number;
  readonly head: Form;
  readonly tail: readonly Form[];
  readonly divisor?: number;
  readonly links: readonly Link[];
}

/** Only the first `count` variables may be links. */
export function findFreeHeads(problem: Problem, given: readonly ConeOnForms[], count: number): FreeHead[] {
  if (!given.some(({ cone }) => cone.kind === "second-order" || cone.kind === "rotated")) return [];
  const cones = withoutAliases(problem, given).map(unmasked);
  const shapes = cones.flatMap(({ cone, entries }, place) => {
    if (cone.kind === "second-order") return [{ place, head: entries[0], tail: entries.slice(1) }];
    const fixed = cone.kind === "rotated" ? entries.slice(0, 2).findIndex(isConstant) : -1;
    const divisor = fixed < 0 ? 0 : constantOf(entries[fixed]);
    return divisor > 0 ? [{ place, head: entries[1 - fixed], tail: entries.slice(2), divisor }] : [];
  });
  const finder = new LinkFinder(problem, cones, count);
  for (const { head } of shapes) finder.narrowBy(rowOfForm(head));
  return shapes.flatMap((shape) => {
    const links = finder.linksOf(shape.head);
    return links ? [{ ...shape, links }] : [];
  });
}

/** The variable that makes up for a change in a row. `direction` is the sign of that change. */
interface Follower extends Omit<Link, "step"> {
  readonly coefficient: number;
  readonly direction: number;
}

class LinkFinder {
  private readonly columns: SparseMatrix;
  /** The bounds, with what rows of one entry, heads and links are known to imply. */
  private readonly box: ColumnBounds;
  /** The entries of cones that hold each variable. Infinite if it cannot be a link. */
  private readonly uses: Float64Array;
  /** A row has one follower for all heads, so no floor can rest on itself. */
  private readonly followers = new Map<number, Follower | undefined>();

  constructor(
    private readonly problem: Problem,
    cones: readonly ConeOnForms[],
    count: number,
  ) {
    this.columns = transpose(problem.matrix);
    this.box = { lower: problem.lower.slice(), upper: problem.upper.slice() };
    this.uses = problem.cost.map((_, j) => (problem.integer[j] || j >= count ? Infinity : 0));
    for (const { variable } of problem.implications) this.uses[variable] = Infinity;
    for (const j of variablesOf(cones)) this.uses[j]++;
    for (let i = 0; i < problem.matrix.rows; i++) this.narrowBy(this.row(i));
  }

  narrowBy({ index, values, lower, upper }: Constraint): void {
    if (index.length !== 1) return;
    const [j, ends] = [index[0], [lower / values[0], upper / values[0]]];
    this.box.lower[j] = Math.max(this.box.lower[j], Math.min(...ends));
    this.box.upper[j] = Math.min(this.box.upper[j], Math.max(...ends));
  }

  linksOf(head: Form): Link[] | undefined {
    const links: Link[] = [];
    const follow = (follower: Follower | undefined, change: number, arrival: number): boolean => {
      if (!follower || follower.direction * change <= 0 || links.length === MOST_LINKS) return false;
      const { variable, coefficient, floor, isTied } = follower;
      if (links.some((link) => link.variable === variable)) return false;
      const step = -change / coefficient;
      links.push({ variable, step, floor, isTied });
      const { index, values } = rowOf(this.columns, variable);
      return index.every((i, k) => {
        if (i === arrival || !this.binds(i)) return true;
        if (!this.followers.has(i))
          this.followers.set(i, this.followerIn(this.row(i), values[k] * step, 0, variable));
        return follow(this.followers.get(i), values[k] * step, i);
      });
    };
    return follow(this.followerIn(rowOfForm(head), -1, 1), -1, -1) ? links : undefined;
  }

  private row(i: number): Constraint {
    const { matrix, rowLower, rowUpper } = this.problem;
    return { ...rowOf(matrix, i), lower: rowLower[i], upper: rowUpper[i] };
  }

  /** Whether the row says more than a bound does. The rows that hold a cone's entries have no limits. */
  private binds(i: number): boolean {
    const { matrix, rowLower, rowUpper } = this.problem;
    return matrix.start[i + 1] - matrix.start[i] > 1 && (rowLower[i] > -Infinity || rowUpper[i] < Infinity);
  }

  /** Of the variables with so many uses in cones, the one in the fewest rows that can move for ever. */
  private followerIn(row: Constraint, change: number, uses: number, leader?: number): Follower | undefined {
    const { index, values } = row;
    const { box, columns } = this;
    const direction = Math.sign(change);
    let [best, fewest] = [-1, Infinity];
    for (let k = 0; k < index.length; k++) {
      const j = index[k];
      const ahead = (direction * values[k] < 0 ? box.upper : box.lower)[j];
      if (j === leader || this.uses[j] !== uses || Number.isFinite(ahead)) continue;
      const rows = rowOf(columns, j).index.filter((i) => this.binds(i)).length;
      if (rows < fewest) [best, fewest] = [k, rows];
    }
    if (best < 0) return undefined;

    let room = direction > 0 ? row.upper : row.lower;
    let size = Math.abs(room);
    for (let k = 0; k < index.length; k++) {
      const least =
        k === best ? 0 : values[k] * (direction * values[k] > 0 ? box.lower : box.upper)[index[k]];
      room -= least;
      size += Math.abs(least);
    }
    const [variable, coefficient] = [index[best], values[best]];
    const behind = direction * coefficient < 0 ? box.lower : box.upper;
    const excess = direction * (room - coefficient * behind[variable]);
    if (excess > 0 && !(excess < Infinity && isResidue(excess, size))) return undefined;
    const floor = room / coefficient + 0;
    behind[variable] = floor;
    const isTied = index.length === (leader === undefined ? 1 : 2) && Number.isFinite(floor);
    return { variable, coefficient, direction, floor, isTied };
  }
}
