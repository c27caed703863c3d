/** A checker of the rules in `src/model/reasons.ts`, in dense arithmetic. An inequality {a, b} says a · x ≤ b. */
import { Tape } from "../../src/model/nonlinear/tape.ts";
import { isInDualCone } from "./dual-cones.ts";

const TOLERANCE = 1e-7;
export const dot = (a, x) => a.reduce((sum, value, j) => sum + value * x[j], 0);
export const isNear = (a, b) => a === b || Math.abs(a - b) <= 1e-8 * (1 + Math.abs(a));
export const denseRow = ({ start, index, values, columns }, i) =>
  dense(columns, index.subarray(start[i], start[i + 1]), values.subarray(start[i], start[i + 1]));

export function dense(n, index, values) {
  const a = Array(n).fill(0);
  for (let k = 0; k < index.length; k++) a[index[k]] += values[k];
  return a;
}

export function need(holds, what) {
  if (!holds) throw new Error(what);
}

/** A coefficient that is only the rounding of its terms becomes zero. */
export function sumOf(n, terms, residue = 1e-12) {
  const a = Array.from({ length: n }, (_, j) => {
    const sum = terms.reduce((total, [weight, row]) => total + weight * row.a[j], 0);
    const size = terms.reduce((total, [weight, row]) => total + Math.abs(weight * row.a[j]), 0);
    return Math.abs(sum) <= residue * size ? 0 : sum;
  });
  return { a, b: terms.reduce((total, [weight, row]) => total + weight * row.b, 0) };
}

export class Box {
  /** `ends` are by side, with upper bounds negated. */
  constructor(
    readonly integer,
    readonly ends,
  ) {}

  static of({ integer, lower, upper }) {
    const box = new Box(integer, Array(2 * lower.length).fill(-Infinity));
    for (const side of box.ends.keys()) box.tighten({ side, value: (side & 1 ? upper : lower)[side >> 1] });
    return box;
  }

  get isEmpty() {
    return this.ends.some((end, side) => end + this.ends[side ^ 1] > 1e-9 || end === Infinity);
  }

  copy() {
    return new Box(this.integer, [...this.ends]);
  }

  tighten({ side, value }) {
    const end = side & 1 ? -value : value;
    this.ends[side] = Math.max(this.ends[side], this.integer[side >> 1] ? Math.ceil(end - 1e-9) : end);
    return this;
  }

  /** The part that breaks the bound by more than rounding. */
  beyond({ side, value }) {
    const margin = Number.isFinite(value) ? TOLERANCE * (1 + Math.abs(value)) : 0;
    return this.copy().tighten({ side: side ^ 1, value: value + (side & 1 ? margin : -margin) });
  }

  /** The least of a · x − b, moved by this share of its terms. */
  least({ a, b }, share = 0) {
    const terms = a.map((value, j) => value && Math.abs(value) * this.ends[2 * j + Number(value < 0)]);
    return [...terms, -b].reduce(
      (sum, term) => sum + term + (Number.isFinite(term) ? share * Math.abs(term) : 0),
      0,
    );
  }

  meets({ a, b }) {
    return this.isEmpty || this.least({ a: a.map((value) => -value), b: -b }, 1e-10) >= -TOLERANCE;
  }
}

/** What is known of one problem. A method throws if a reason does not give its claim. */
export class Knowledge {
  /** Derived inequalities that have been checked. */
  proven = new Map();
  consequences = [];
  needed = [];

  /** `read` sees every reason first. */
  constructor(
    problem,
    readonly read,
  ) {
    const { matrix, hessian, rowLower, rowUpper } = problem;
    this.n = problem.cost.length;
    this.box = Box.of(problem);
    this.rows = Array.from({ length: 2 * matrix.rows }, (_, side) => {
      const a = denseRow(matrix, side >> 1).map((value) => (side & 1 ? -value : value));
      const b = side & 1 ? -rowLower[side >> 1] : rowUpper[side >> 1];
      return b < Infinity ? { a, b } : undefined;
    });
    this.hessian = Array.from(problem.cost, (_, j) => denseRow(hessian, j));
    this.cost = [...problem.cost];
    this.constant = problem.constant;
    this.implications = problem.implications;
    this.handlers = problem.handlers ?? [];
  }

  boundAsRow({ side, value }) {
    const sign = side & 1 ? 1 : -1;
    return { a: dense(this.n, [side >> 1], [sign]), b: sign * value };
  }

  inequalityOf({ index, values, upper }) {
    return { a: dense(this.n, index, values), b: upper };
  }

  premise(premise) {
    if (typeof premise === "number") {
      need(this.rows[premise], `there is no side ${premise}`);
      return this.rows[premise];
    }
    if (!this.proven.has(premise)) {
      const claim = this.inequalityOf(premise);
      this.check(claim, premise.reason, this.box);
      this.proven.set(premise, claim);
    }
    return this.proven.get(premise);
  }

  derive(bound, box) {
    this.check(undefined, bound.reason, box.beyond(bound));
    box.tighten(bound);
  }

  /** Without a claim, the box is to hold no point. */
  check(claim, given, outer) {
    const reason = this.read(given);
    const box = outer.copy();
    for (const bound of reason.after ?? []) this.derive(bound, box);
    if (box.isEmpty) return;
    if (reason.rule === "split") {
      for (const [k, bound] of reason.bounds.entries()) {
        this.check(claim, reason.beyond[k], box.beyond(bound));
        need(box.integer[bound.side >> 1], "a split of a continuous variable");
        box.tighten(bound);
      }
      return this.check(claim, reason.within, box);
    }
    const known = this[reason.rule](reason, box, claim);
    if (box.isEmpty || box.least(known, -1e-14) > 0) return;
    need(
      claim &&
        box.meets(
          sumOf(this.n, [
            [1, claim],
            [-1, known],
          ]),
        ),
      `${reason.rule} does not give its claim`,
    );
  }

  combine({ terms }) {
    need(
      terms.every(([weight]) => weight >= 0),
      "a negative weight",
    );
    return sumOf(
      this.n,
      terms.map(([weight, premise]) => [weight, this.premise(premise)]),
    );
  }

  isWhole(a, step = 1) {
    return a.every(
      (value, j) => value === 0 || (this.box.integer[j] && isNear(value / step, Math.round(value / step))),
    );
  }

  round({ premise, step }) {
    const { a, b } = this.premise(premise);
    need(this.isWhole(a, step), "the row is no multiple of the step");
    return { a, b: step * Math.floor(b / step + 1e-9) };
  }

  lift({ slacks, limit, divisor }) {
    const rows = slacks.map(({ premise }) => this.premise(premise));
    // Σ c · slack ≤ limit, as an inequality in x.
    const weighted = (coefficients, most) => {
      const { a, b } = sumOf(
        this.n,
        coefficients.map((c, k) => [-c, rows[k]]),
      );
      return { a, b: b + most };
    };
    need(
      this.box.meets(
        weighted(
          slacks.map(({ coefficient }) => coefficient),
          limit,
        ),
      ),
      "the slacks can exceed their limit",
    );
    for (const [k, { isWhole, opposite }] of slacks.entries()) {
      need(!isWhole || (this.isWhole(rows[k].a) && Number.isInteger(rows[k].b)), "a slack is not whole");
      if (opposite === undefined) continue;
      const both = sumOf(this.n, [
        [1, rows[k]],
        [1, this.premise(opposite)],
      ]);
      need(isWhole && both.b === 1 && both.a.every((value) => value === 0), "a member is not binary");
    }
    if (divisor !== undefined) {
      const whole = Math.floor(limit / divisor);
      const rest = limit / divisor - whole;
      const rounded = (c) => Math.floor(c) + Math.max(0, c - Math.floor(c) - rest) / (1 - rest);
      const lifted = ({ coefficient: c, isWhole }) =>
        isWhole ? divisor * rounded(c / divisor) : Math.min(c, 0) / (1 - rest);
      return weighted(slacks.map(lifted), divisor * whole);
    }
    const cover = slacks
      .filter(({ opposite }) => opposite !== undefined)
      .map(({ coefficient }) => coefficient);
    const excess = cover.reduce((sum, c) => sum + c, -limit);
    const heavy = cover.filter((c) => c > excess).sort((c, d) => d - c);
    need(excess > 0 && heavy.length > 0 && cover.every((c) => c > 0), "the members are no cover");
    const lifted = ({ coefficient: c, isWhole, opposite }) => {
      if (opposite !== undefined) return Math.min(c, excess);
      if (!isWhole || c < 0) return Math.min(c, 0);
      let [h, sum] = [0, heavy[0]];
      while (sum < c && h + 1 < heavy.length) sum += heavy[++h];
      return h * excess + Math.max(0, c - sum + excess);
    };
    return weighted(
      slacks.map(lifted),
      cover.reduce((sum, c) => sum + Math.min(c, excess), -excess),
    );
  }

  imply({ variables }, box) {
    for (const { binary, value, variable, lower, upper } of [...this.implications, ...this.consequences]) {
      if (!variables.includes(binary) || !variables.includes(variable)) continue;
      const narrow = (some) =>
        some.tighten({ side: 2 * variable, value: lower }).tighten({ side: 2 * variable + 1, value: upper });
      const off = { side: 2 * binary + value, value: 1 - value };
      if (narrow(box.beyond(off)).isEmpty) box.tighten(off);
      else if (box.copy().tighten(off).isEmpty) narrow(box);
    }
    return sumOf(this.n, []);
  }

  /** Only a single handler, of cones or of convex terms. */
  tangent({ handlers: [handler], constraint, z }, _, claim) {
    if (handler.system) return this.coneCut(handler.system, constraint, z);
    const { form } = handler.relaxation;
    const term = constraint - form.cones.cones.length;
    const tape = new Tape(form.graph, form.terms[term]);
    const point = new Float64Array(form.problem.cost.length);
    for (const [p, j] of tape.variables.entries()) point[j] = z[2 * p] + z[2 * p + 1];
    const height = tape.valueAt(point);
    tape.differentiate();
    const slopes = dense(point.length, tape.variables, tape.gradient);
    const own = point.length - form.terms.length + term;
    const scale = -claim.a[handler.kept.indexOf(own)];
    need(scale > 0, "the cut leaves out its term");
    return {
      a: Array.from(handler.kept, (j) => scale * (j === own ? -1 : slopes[j])),
      b: scale * (dot(slopes, point) - height),
    };
  }

  coneCut({ cones, matrix, offsets }, cone, z) {
    need(isInDualCone(cones[cone], [...z]), "the vector is outside the dual cone");
    const first = cones.slice(0, cone).reduce((sum, { size }) => sum + size, 0);
    return sumOf(
      this.n,
      Array.from(z, (weight, e) => [-weight, { a: denseRow(matrix, first + e), b: -offsets[first + e] }]),
    );
  }

  /** The claim becomes part of the problem. Only here may its reason be a map, for the points of `region`. */
  adopt(claim, given, region) {
    const reason = this.read(given);
    const moved = reason.images?.filter((image, j) => image !== j) ?? [reason.variable];
    const held = [...this.needed, ...this.implications.flatMap(({ binary, variable }) => [binary, variable])];
    need(!moved.some((j) => held.includes(j)), "a map moves a variable that other constraints hold");
    if (!region.isEmpty)
      reason.images ? this.permute(claim, reason, region) : this.move(claim, reason.variable, region);
    this.proven.clear();
    this.consequences = [];
  }

  move(claim, j, region) {
    const direction = -Math.sign(claim.a[j]);
    const target = { a: claim.a.map((value) => value / claim.a[j]), b: claim.b / claim.a[j] };
    const isWhole = this.isWhole(target.a) && Number.isInteger(target.b);
    need(direction !== 0 && (isWhole || !region.integer[j]), "the variable cannot go there");
    const bounds = [2 * j, 2 * j + 1].map((side) =>
      this.boundAsRow({ side, value: (side & 1 ? -1 : 1) * this.box.ends[side] }),
    );
    for (const row of [...this.rows, ...bounds]) {
      if (!row || row.a[j] * direction <= 0 || row.b === Infinity) continue;
      need(
        region.meets(
          sumOf(this.n, [
            [1, row],
            [-row.a[j], target],
          ]),
        ),
        "the move breaks a row",
      );
    }
    // The objective's slope halfway.
    const gradient = { a: this.hessian[j], b: -this.cost[j] };
    const slope = sumOf(this.n, [
      [direction, gradient],
      [-0.5 * direction * this.hessian[j][j], target],
    ]);
    need(region.meets(slope), "the move costs something");
  }

  permute(claim, { images, bounds }, region) {
    const isSame = (a, other) => a.every((value, j) => isNear(value, other[images[j]]));
    need(
      new Set(images).size === this.n && isSame([...region.integer], region.integer),
      "it is no permutation",
    );
    need(
      isSame(this.cost, this.cost) && this.hessian.every((row, j) => isSame(row, this.hessian[images[j]])),
      "the objective changes",
    );
    for (const row of this.rows)
      need(
        !row || this.rows.some((other) => other && other.b <= row.b && isSame(row.a, other.a)),
        "a row has no image",
      );
    const image = new Box(
      region.integer,
      region.ends.map((_, side) => region.ends[2 * images[side >> 1] + (side & 1)]),
    );
    for (const bound of bounds) this.derive(bound, image);
    const isInside = image.ends.every((end, side) => end >= this.box.ends[side]);
    need(image.isEmpty || (isInside && image.meets(claim)), "the image misses a bound");
  }

  map() {
    throw new Error("a map proves no inequality");
  }
}
