import { Box, dense, denseRow, dot, isNear, Knowledge, need, sumOf } from "./rules.ts";

/** An observer that derives everything it hears again, from the reason alone. It sees nothing else of the search. */
export class Auditor {
  readonly faults = [];
  /** The kinds of lesson, deduction, cause and rule that it has checked. */
  readonly heard = new Set();
  private conflicts = new Map();
  private cuts = [];
  private boxes = [];
  private grid = undefined;

  /** `alter` may spoil whatever is heard. */
  constructor(
    problem,
    private readonly host,
    private readonly alter = (item) => item,
  ) {
    this.start(problem);
  }

  readonly learn = (lesson) => this.audit(lesson, (heard) => this.takeLesson(heard));

  accept(node, deduction) {
    this.audit(deduction, (heard) => this.takeDeduction(node, heard, this.boxes[node.level]));
    return true;
  }

  enter({ level, changes, implied = [] }) {
    const box = (this.boxes[level - 1] ?? this.known.box).copy();
    const all = [...changes, ...implied];
    for (let k = 0; k < all.length; k += 2) box.tighten({ side: all[k], value: all[k + 1] });
    this.boxes[level] = box;
  }

  justify(node, duals) {
    const claimed = duals.kind === "ray" ? Infinity : duals.bound;
    this.audit(duals, (heard) => {
      this.last = this.inequalityOf(heard);
      need(
        this.boundIn(this.boxes[node.level], this.last) >= claimed - this.slackAt(claimed),
        "the bound is too high",
      );
    });
    return claimed;
  }

  prune(node) {
    this.accept(node, { kind: "closure" });
  }

  private audit(item, check) {
    try {
      if (!this.isInfeasible) check(this.read(item));
    } catch (error) {
      this.faults.push(`${item.kind}: ${error.message}`);
    }
  }

  private readonly read = (item) => {
    const variant = item.images ? " by symmetry" : item.slacks && !item.divisor ? " of a cover" : "";
    this.heard.add((item.rule ?? item.kind) + variant);
    return this.alter(item);
  };

  private start(problem) {
    this.known = new Knowledge(problem, (reason) => this.read(reason));
    [this.conflicts, this.cuts, this.grid] = [new Map(), [], undefined];
  }

  private slackAt(value) {
    return Number.isFinite(value) ? 1e-6 * (1 + Math.abs(value)) : 0;
  }

  private roundedUp(bound) {
    const { origin, step } = this.grid ?? {};
    return step ? origin + step * Math.ceil((bound - origin) / step - 1e-6) : bound;
  }

  private readonly isBeaten = (bound) =>
    this.roundedUp(bound) >= this.host.upperBound() - this.slackAt(this.host.upperBound());

  /** a · x − b is at most the objective, or for a ray at most zero. */
  private inequalityOf({ kind, x, y, cuts = [], cones }) {
    const { known } = this;
    const isRay = kind === "ray";
    this.heard.add(kind);
    const terms = cuts.map(([weight, cut]) => [weight, known.premise(cut)]);
    for (const [i, weight] of y.entries()) {
      const row = known.rows[2 * i + Number(weight > 0)];
      if (row) terms.push([Math.abs(weight), row]);
    }
    for (let cone = 0, at = 0; at < cones?.length; cone++) {
      const { system } = known.handlers[0];
      terms.push([1, known.coneCut(system, cone, cones.subarray(at, at + system.cones[cone].size))]);
      at += system.cones[cone].size;
    }
    if (!isRay) {
      const slopes = known.hessian.map((row) => dot(row, x));
      terms.push([1, { a: slopes, b: 0.5 * dot(slopes, x) }], [1, { a: known.cost, b: -known.constant }]);
    }
    const { a, b } = sumOf(known.n, terms, 1e-9);
    // Where the true multipliers are all zero, the noise of a solve has no terms of its own to be small beside.
    const noise = isRay ? 0 : 1e-14 * Math.max(...known.cost.map(Math.abs));
    return { a: a.map((value) => (Math.abs(value) <= noise ? 0 : value)), b, isRay };
  }

  private boundIn(box, inequality) {
    if (box.isEmpty) return Infinity;
    const least = box.least(inequality);
    return inequality.isRay ? (least > 0 ? Infinity : -Infinity) : least;
  }

  /** The cause leaves no point in the box, but for those whose objective `isEnough`. */
  private refute(given, side, box, isEnough) {
    const { known } = this;
    const cause = this.read(given);
    if (cause.kind === "conflict") {
      const { inequality, bounds, bound } = this.conflicts.get(cause.conflict);
      const isInside = bounds?.every((own) => box.beyond(own).isEmpty);
      const least = inequality ? this.boundIn(box, inequality) : isInside ? bound : -Infinity;
      return need(box.isEmpty || isEnough(least), "the conflict does not apply");
    }
    const others =
      side === undefined
        ? known.implications.flatMap(({ binary, variable }) => [binary, variable])
        : [side >> 1];
    const reasons = {
      row: { rule: "combine", terms: [[1, 2 * cause.row + Number(!cause.isUpper)]] },
      implication: { rule: "imply", variables: [cause.side >> 1, ...others] },
      handler: cause.reason,
      decision: { rule: "combine", terms: [] },
    };
    known.check(undefined, reasons[cause.kind], box);
  }

  private replay({ changes, end }, box, isEnough) {
    for (const change of changes) {
      this.refute(change.cause, change.side, box.beyond(change), isEnough);
      box.tighten(change);
    }
    if (end.kind === "dead-end") this.refute(end.cause, undefined, box, isEnough);
    else need(isEnough(this.boundIn(box, this.inequalityOf(end))), "the duals do not close it");
  }

  private takeDeduction(node, deduction, box) {
    const { kind, side, value } = deduction;
    if (kind === "closure") need(this.isBeaten(node.bound), "the node is still open");
    if (kind === "dead-end") this.refute(deduction.cause, undefined, box, this.isBeaten);
    if (kind === "bound-change") this.refute(deduction.cause, side, box.beyond(deduction), this.isBeaten);
    if (kind === "reduced-cost-fixing")
      need(this.isBeaten(this.boundIn(box.beyond(deduction), this.last)), "it goes too far");
    if (kind === "strong-branching") {
      this.replay(deduction.refutation, box.copy().tighten(deduction), this.isBeaten);
      box.tighten({ side: side ^ 1, value: value + (side & 1 ? 1 : -1) });
    } else if (side !== undefined) box.tighten(deduction);
  }

  private takeLesson(lesson) {
    const { known } = this;
    const { box } = known;
    const reaches = (bound) => (least) => least >= bound - this.slackAt(bound);
    switch (lesson.kind) {
      case "bound":
        if (lesson.reason.rule !== "map") return known.derive(lesson, box);
        known.adopt(known.boundAsRow(lesson), lesson.reason, box.beyond(lesson));
        return box.tighten(lesson);
      case "row": {
        const row = lesson.row && known.inequalityOf(lesson.row);
        if (lesson.row?.reason.rule === "map") known.adopt(row, lesson.row.reason, box);
        else if (row) known.premise(lesson.row);
        known.rows[lesson.side] = row;
        return;
      }
      case "cut":
        return this.cuts.push(known.premise(lesson.cut));
      case "consequence":
        this.checkImplication(lesson.implication, lesson.reason);
        return known.consequences.push(lesson.implication);
      case "implications":
        for (const rule of lesson.implications) this.checkImplication(rule);
        known.implications = lesson.implications;
        return;
      case "substitution":
        return this.substitute(
          lesson.variable,
          lesson.equation.map((half) => known.proven.get(half)),
        );
      case "infeasible":
        known.check(undefined, lesson.reason, box);
        this.isInfeasible = true;
        return;
      case "presolve":
        // A handler may have rewritten it.
        if (known.handlers.length === 0 && lesson.needed.length === 0 && known.needed.length === 0)
          this.takeProblem(lesson);
        this.start(lesson.problem);
        this.known.needed = lesson.needed;
        return;
      case "problem":
        return this.takeProblem(lesson);
      case "reformulation":
        this.start(lesson.problem);
        this.known.consequences = known.consequences;
        return;
      case "grid": {
        const squares = known.hessian.map((row, j) => row.map((value, k) => (j === k ? value / 2 : value)));
        const isOnGrid = [known.cost, ...squares].every((row) => known.isWhole(row, lesson.step));
        need(isOnGrid && lesson.origin === known.constant, "the objective is off the grid");
        this.grid = lesson;
        return;
      }
      case "fixings": {
        const inequality = this.inequalityOf(lesson.duals);
        for (const bound of lesson.bounds)
          need(this.isBeaten(this.boundIn(box.beyond(bound), inequality)), "a fixing goes too far");
        for (const bound of lesson.bounds) box.tighten(bound);
        return;
      }
      case "dual-proof": {
        const terms = lesson.terms.map((term) => [-term.weight, known.boundAsRow(term)]);
        const { a, b } = sumOf(known.n, terms);
        const inequality = { a, b: b - lesson.floor, isRay: lesson.duals.kind === "ray" };
        const gained = sumOf(
          known.n,
          [
            [1, inequality],
            [-1, this.inequalityOf(lesson.duals)],
          ],
          1e-9,
        );
        need(box.meets(gained), "the duals do not give the proof");
        return this.conflicts.set(lesson.conflict, { inequality });
      }
      case "no-good":
        this.conflicts.set(lesson.conflict, lesson);
        return this.replay(
          lesson,
          lesson.bounds.reduce((inner, bound) => inner.tighten(bound), box.copy()),
          reaches(lesson.bound),
        );
      default:
        throw new Error("an unknown lesson");
    }
  }

  private checkImplication(
    { binary, value, variable, lower, upper },
    reason = { rule: "imply", variables: [binary, variable] },
  ) {
    const box = this.known.box.beyond({ side: 2 * binary + value, value: 1 - value });
    this.known.derive({ side: 2 * variable, value: lower, reason }, box);
    this.known.derive({ side: 2 * variable + 1, value: upper, reason }, box);
  }

  private substitute(j, [equation, reverse]) {
    const { known } = this;
    const zero = sumOf(known.n, [
      [1, equation],
      [1, reverse],
    ]);
    need(equation.a[j] === 1 && zero.b === 0 && zero.a.every((value) => value === 0), "it is no equation");
    const without = (row) =>
      sumOf(known.n, [
        [1, row],
        [-row.a[j], equation],
      ]);
    known.rows = known.rows.map((row) => row && without(row));
    // The objective is the quadratic form of (x, −1), of which each row and then each column is rewritten.
    const form = [
      ...known.hessian.map((a, k) => ({ a, b: -known.cost[k] })),
      { a: known.cost.map((c) => -c), b: 2 * known.constant },
    ].map(without);
    const rewritten = form.map((row, k) =>
      sumOf(known.n, [
        [1, row],
        [-(equation.a[k] ?? equation.b), form[j]],
      ]),
    );
    known.constant = rewritten.pop().b / 2;
    known.hessian = rewritten.map(({ a }) => a);
    known.cost = rewritten.map(({ b }) => -b);
  }

  /** The problem has the known objective, and no row, bound or implication that is not known. */
  private takeProblem({ problem, kept = problem.cost.map((_, j) => j) }) {
    const { known } = this;
    const spread = (a) => dense(known.n, kept, a);
    const isSame = (a, other) => a.every((value, j) => isNear(value, other[j]));
    const next = new Knowledge(problem, known.read);
    const facts = [...known.rows, ...this.cuts];
    for (const row of next.rows) {
      const says = (fact) =>
        fact && isSame(spread(row.a), fact.a) && (fact.b <= row.b || isNear(fact.b, row.b));
      need(!row || facts.some(says), "a row is not known");
    }
    for (const [side, end] of Box.of(problem).ends.entries())
      need(end <= known.box.ends[2 * kept[side >> 1] + (side & 1)] + 1e-6, "a bound is not known");
    for (const rule of problem.implications)
      this.checkImplication({ ...rule, binary: kept[rule.binary], variable: kept[rule.variable] });
    const hasHessian = known.hessian.every((row, j) =>
      isSame(
        row,
        spread(kept.includes(j) ? denseRow(problem.hessian, kept.indexOf(j)) : next.cost.map(() => 0)),
      ),
    );
    need(
      hasHessian && isSame(known.cost, spread(next.cost)) && isNear(known.constant, next.constant),
      "the objective differs",
    );
    this.start(problem);
    this.known.needed = known.needed;
    this.known.consequences = known.consequences
      .map((rule) => ({ ...rule, binary: kept.indexOf(rule.binary), variable: kept.indexOf(rule.variable) }))
      .filter(({ binary, variable }) => binary >= 0 && variable >= 0);
  }
}
