import { withColumns } from "../../model/columns.ts";
import type { Implication, Problem } from "../../model/problem.ts";
import { withRows } from "../../model/rows.ts";
import type { Settings } from "../../model/settings.ts";
import type { Constraint } from "../../model/sparse.ts";
import { SecondOrderCone } from "../../oracles/cones/second-order.ts";
import { findSwitches, type Switch } from "../switches.ts";
import {
  CONSTANT,
  type ConeOnForms,
  constantOf,
  equationOf,
  type Form,
  isConstant,
  isResidue,
  rowOfForm,
  scaled,
  sumOf,
  term,
  valueAt,
  variablesOf,
  withoutConstant,
} from "./forms.ts";

const PARABOLA = new SecondOrderCone("rotated", 3);
const LONGEST_ENTRY = 3;
/** The square of an integer with up to this many steps in its range is bounded by its secants alone. */
const MOST_SECANTS = 24;
/** A square that is centred this many radii away, or is that much wider, would give the radius as a difference of large terms. */
const MOST_SPREAD = 1e3;

/** 2·u·v ≥ ‖tail‖² */
interface Rotated {
  readonly u: Form;
  readonly v: Form;
  readonly tail: readonly Form[];
}

/** Where a square is centred, and the distance from there that its cone is scaled for. */
interface Place {
  readonly centre: number;
  readonly size: number;
}

/** `form` ≥ (x − centre)² */
interface Square extends Place {
  readonly form: Form;
}

/**
 * The form of a problem that outer approximation works on. A large second-order cone needs exponentially many cuts.
 * With a new variable for each square, 2uv ≥ Σxᵢ² becomes 2πᵢv ≥ xᵢ² and Σπᵢ ≤ u, which need few (Vielma, Dunning,
 * Huchette and Lubin, "Extended formulations in mixed integer conic quadratic programming"). Where v is constant, all
 * cones share the square of a variable, and it is tightened by what is known of that variable.
 */
export class ExtendedForm {
  readonly cones: ConeOnForms[] = [];
  private readonly rows: Constraint[] = [];
  /** For each new variable, its lower bound and its least value at a point. */
  private readonly added: { lower: number; valueAt(x: readonly number[]): number }[] = [];
  private readonly squares = new Map<number, Square>();
  private readonly switches: Map<number, Switch>;

  constructor(
    private readonly source: Problem,
    cones: readonly ConeOnForms[],
    consequences: readonly Implication[],
    settings: Settings,
  ) {
    const wanted = new Set(settings.perspective ? variablesOf(cones) : []);
    const switches = findSwitches(source, consequences, (j) => wanted.has(j));
    this.switches = new Map(switches.map((found) => [found.variable, found]));
    for (const { cone, entries: given } of cones) {
      const entries = cone.kind === "semidefinite" ? given : given.map((entry) => this.shortened(entry));
      for (const head of entries.slice(0, cone.heads)) this.keepNonnegative(head);
      const rotated = cone instanceof SecondOrderCone && asRotated(entries, cone.heads);
      if (!rotated || !settings["outer-extended"]) this.cones.push({ cone, entries });
      else if (isConstant(rotated.v) && constantOf(rotated.v) > 0) this.addSumOfSquares(rotated);
      else if (rotated.tail.length > 2) this.split(rotated);
      else this.cones.push({ cone, entries });
    }
  }

  get problem(): Problem {
    const lower = this.added.map((variable) => variable.lower);
    return withRows(withColumns(this.source, lower), this.rows);
  }

  extend(point: Float64Array): Float64Array {
    const x = [...point];
    for (const variable of this.added) x.push(variable.valueAt(x));
    return Float64Array.from(x);
  }

  private split({ u, v, tail }: Rotated): void {
    this.rows.push(rowOfForm(sumOf([u, ...tail.map((entry) => scaled(this.parabola(v, entry), -1))])));
  }

  private addSumOfSquares({ u, v, tail }: Rotated): void {
    const radius = constantOf(v);
    const squares = tail.map((entry) => scaled(this.squareOf(entry, radius), -0.5 / radius));
    this.rows.push(rowOfForm(sumOf([u, ...squares])));
  }

  /** A form that is at least the square of `entry`, which is about as large as `radius`. */
  private squareOf(entry: Form, radius: number): Form {
    const { index, values } = withoutConstant(entry);
    const constant = constantOf(entry);
    if (index.length === 0) return term(CONSTANT, constant * constant);
    if (index.length > 1) return scaled(this.parabola(term(CONSTANT, radius), entry), 2 * radius);
    const [[j], [slope]] = [index, values];
    const [vertex, reach] = [-constant / slope, radius / Math.abs(slope)];
    const suits = ({ centre, size }: Place) =>
      Math.max(Math.abs(centre - vertex), size) <= MOST_SPREAD * reach;
    const known = this.squares.get(j);
    const square = known && suits(known) ? known : this.newSquare(j, vertex, reach, suits);
    this.squares.set(j, known ?? square);
    // The entry is slope·(x − centre) + rest.
    const gap = constant + slope * square.centre;
    const rest = isResidue(gap, 2 * Math.abs(constant)) ? 0 : gap;
    return sumOf([
      scaled(square.form, slope * slope),
      term(j, 2 * slope * rest),
      term(CONSTANT, rest * (rest - 2 * slope * square.centre)),
    ]);
  }

  private newSquare(j: number, vertex: number, reach: number, suits: (place: Place) => boolean): Square {
    const { integer } = this.source;
    const [lower, upper] = [this.source.lower[j], this.source.upper[j]];
    const size = upper - lower > 0 ? Math.min(reach, upper - lower) : reach;
    const first = Math.floor(lower);
    if (integer[j] && upper - first <= MOST_SECANTS && suits({ centre: first, size }))
      return { form: this.secants(j, first, upper), centre: first, size };
    const found = suits({ centre: 0, size }) ? this.switches.get(j) : undefined;
    const centre = found ? 0 : vertex;
    // If x is zero while its binary z is, then π ≥ x² means πz ≥ x².
    const isOn =
      found?.off === 0 ? term(found.binary) : found && sumOf([term(CONSTANT), term(found.binary, -1)]);
    const shifted = sumOf([term(j), term(CONSTANT, -centre)]);
    return {
      form: scaled(this.parabola(scaled(isOn ?? term(CONSTANT), size), shifted), 2 * size),
      centre,
      size,
    };
  }

  /** With t = x − lower whole, (t − k)(t − k − 1) ≥ 0 for each k, and two of these are tight. */
  private secants(j: number, lower: number, upper: number): Form {
    const t = sumOf([term(j), term(CONSTANT, -lower)]);
    if (upper - lower <= 1) return t;
    const form = this.addVariable(0, (x) => valueAt(t, x) ** 2);
    for (let k = 0; k < upper - lower; k++)
      this.rows.push(rowOfForm(sumOf([form, scaled(t, -(2 * k + 1)), term(CONSTANT, k * (k + 1))])));
    return form;
  }

  /** A new variable π with 2πv ≥ entry². */
  private parabola(v: Form, entry: Form): Form {
    const least = (x: readonly number[]) =>
      valueAt(v, x) > 0 ? valueAt(entry, x) ** 2 / (2 * valueAt(v, x)) : 0;
    const variable = this.addVariable(0, least);
    this.cones.push({ cone: PARABOLA, entries: [variable, v, entry] });
    return variable;
  }

  /** A long entry gets a variable of its own, which keeps every cut short. */
  private shortened(form: Form): Form {
    if (form.index.length <= LONGEST_ENTRY) return form;
    const variable = this.addVariable(-Infinity, (x) => valueAt(form, x));
    this.rows.push(equationOf(sumOf([form, scaled(variable, -1)])));
    return variable;
  }

  private keepNonnegative(form: Form): void {
    if (!isConstant(form) || constantOf(form) < 0) this.rows.push(rowOfForm(form));
  }

  private addVariable(lower: number, least: (x: readonly number[]) => number): Form {
    return term(this.source.cost.length + this.added.push({ lower, valueAt: least }) - 1);
  }
}

/** With a constant v, if the cone can be written so. */
function asRotated(entries: readonly Form[], heads: number): Rotated {
  const [first, second] = entries;
  const tail = entries.slice(heads);
  if (heads === 2) return isConstant(first) ? { u: second, v: first, tail } : { u: first, v: second, tail };
  // t² − e² = (t − e)(t + e)
  for (const [k, entry] of isConstant(first) ? [] : tail.entries()) {
    for (const sign of [1, -1]) {
      const v = sumOf([first, scaled(entry, sign)]);
      if (isConstant(v) && constantOf(v) > 0)
        return { u: scaled(sumOf([first, scaled(entry, -sign)]), 0.5), v, tail: tail.toSpliced(k, 1) };
    }
  }
  return { u: scaled(first, 0.5), v: first, tail };
}
