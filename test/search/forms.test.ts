import { describe, expect, it } from "vitest";
import { parseModel } from "../../api/index.ts";
import { Dice, repeat } from "../../bench/hunt/dice.ts";
import { constant, Draft, dot, exact, sum, tenTo, weighted } from "../../bench/hunt/draft.ts";
import { modelText } from "../../bench/hunt/model-text.ts";
import { routes } from "../../bench/hunt/routes.ts";
import { enumerated } from "../../bench/hunt/truth/enumeration.ts";
import { decodePlan, encodePlan } from "../../proto/codecs/plan.ts";
import { conesAmong } from "../../src/constraints/cones/cones.ts";
import { certify } from "../../src/exact/certify.ts";
import { worstViolation } from "../../src/model/feasibility.ts";
import { resolveSettings } from "../../src/model/settings.ts";
import { continueSearch } from "../../src/strategies/framed/search.ts";
import { verifyCertificate } from "../../src/verify/index.ts";
import { engineFor } from "../../worker/engines.ts";
import { search, simpleHost } from "../support/search.ts";

const modelOf = (draft) => parseModel(modelText(draft), "json").model;
const wholeTask = ({ frontier, statistics }) => ({
  nodes: frontier,
  workBudget: Infinity,
  nodeBudget: Infinity,
  statistics,
});
const squaresOf = (forms) => forms.map((form) => weighted(1, form));

function copies(draft, forms) {
  return forms.map((form) => {
    const copy = draft.variable();
    draft.equate(copy, form);
    return copy;
  });
}

/** A variable that is at least the cone's head, which `entries` makes of another. */
function above(draft, kind, entries, lower?) {
  const [head, t] = [draft.variable(), draft.variable(lower)];
  draft.cones.push({ kind, entries: entries(head) });
  draft.atMost(head, t);
  return t;
}

const normOf = (draft, misses, lower?) => above(draft, "second-order", (t) => [t, ...misses], lower);
const hidden = (misses) => (t) => [t.plus(1), constant(1).minus(t), ...misses.map((miss) => miss.times(2))];

/** Each makes the sum of the squares the objective. */
const SQUARES = {
  "a Gram matrix": (draft, misses) => draft.pay(constant(0), squaresOf(misses)),
  residuals: (draft, misses) => draft.pay(constant(0), squaresOf(copies(draft, misses))),
  "a quadratic row": (draft, misses) => {
    const t = draft.variable();
    draft.atMost(constant(0), t, squaresOf(misses));
    draft.pay(t);
  },
  "a rotated cone": (draft, misses) =>
    draft.pay(above(draft, "rotated", (t) => [constant(exact(1).div(2)), t, ...misses], 0)),
  "a second-order cone": (draft, misses) => draft.pay(above(draft, "second-order", hidden(misses))),
  "a cone on copies": (draft, misses) =>
    draft.pay(above(draft, "second-order", (t) => copies(draft, hidden(misses)(t)))),
  "a cone for each square": (draft, misses) => {
    const heads = misses.map(() => draft.variable());
    for (const [k, t] of heads.entries())
      draft.cones.push({ kind: "second-order", entries: hidden([misses[k]])(t) });
    const total = draft.variable(0);
    draft.atMost(sum(heads), total);
    draft.pay(total);
  },
  "a squared norm": (draft, misses) => draft.pay(constant(0), squaresOf([normOf(draft, misses, 0)])),
};

/** Each makes 3 + 2·√(the sum) the objective. */
const NORMS = {
  "a norm": (draft, misses) => draft.pay(normOf(draft, misses).times(2).plus(3)),
  "a norm in a quadratic row": (draft, misses) => {
    const t = draft.variable(0);
    draft.atMost(constant(0), 0, [...squaresOf(copies(draft, misses)), weighted(-1, t)]);
    draft.pay(t.times(2).plus(3));
  },
  "a maximised negative norm": (draft, misses) => {
    draft.pay(normOf(draft, misses).times(-2).minus(3));
    draft.sense = "max";
  },
};

function bestSubset(write, { hasEnvelopes = false, features = 6, slots = 2 } = {}) {
  const [draft, dice] = [new Draft(), new Dice(3)];
  const slopes = repeat(features, () => draft.variable());
  const chosen = slopes.map(() => draft.binary());
  for (const [j, slope] of slopes.entries()) {
    const size = hasEnvelopes ? draft.variable() : chosen[j].times(5000);
    if (hasEnvelopes) draft.atMost(size, chosen[j].times(5000));
    for (const sign of [1, -1]) draft.atMost(slope.times(sign), size);
  }
  draft.atMost(sum(chosen), slots);
  write(
    draft,
    repeat(2 * features, () => dice.combination(slopes, 9).minus(dice.decimal(-50, 50))),
  );
  return draft;
}

const optimum = enumerated(bestSubset(SQUARES["a Gram matrix"])).truth.value;

describe("best subset is solved by leaps, to the enumerated optimum, when it is written with", () => {
  const cases = [
    ...Object.entries(SQUARES).map(([name, write]) => [name, write, optimum]),
    ...Object.entries(NORMS).map(([name, write]) => [name, write, 3 + 2 * Math.sqrt(optimum)]),
  ];
  it.each(cases)("%s", (_, write, least) => {
    for (const hasEnvelopes of [false, true]) {
      const model = modelOf(bestSubset(write, { hasEnvelopes }));
      const sign = model.sense === "min" ? 1 : -1;
      const { status, objective, bound, values, plan } = search(model);
      expect([status, plan.oracle]).toEqual(["optimal", "leaps"]);
      expect((sign * objective) / least).toBeCloseTo(1, 9);
      expect(sign * bound).toBeLessThanOrEqual(least * (1 + 1e-12));
      expect(worstViolation(model, values).amount).toBeLessThan(1e-9);
      if (hasEnvelopes) continue;
      const { document } = certify(model, values, resolveSettings(), () => false);
      expect(verifyCertificate(model, document)).toMatchObject({ accepted: true });
    }
  });
});

it.each([1e3, 1e4, 3e4, 1e5, 1e6])(
  "finds a cone's epigraph when the misses are %d times as large",
  (scale) => {
    const write = (draft, misses) =>
      SQUARES["a second-order cone"](
        draft,
        misses.map((miss) => miss.times(scale)),
      );
    const { status, objective } = search(modelOf(bestSubset(write)));
    expect([status, objective / scale ** 2]).toEqual(["optimal", expect.closeTo(optimum, 5)]);
  },
);

const rootOf = (misses) => [
  "sqrt",
  misses.map((miss) => ["multiply", miss, miss]).reduce((one, other) => ["add", one, other]),
];

const withFirstFeature = enumerated(
  bestSubset((draft, misses) => {
    draft.amend(6, { lower: exact(1) });
    SQUARES["a Gram matrix"](draft, misses);
  }),
).truth.value;

describe.each([
  ["a cone", (draft, misses) => draft.pay(normOf(draft, misses))],
  ["an expression", (draft, misses) => draft.pay(constant(0), [], [weighted(1, rootOf(misses))])],
])("a norm that is small beside its coefficients closes its gap, written as %s", (_, write) => {
  it.each([
    [3, -4],
    [0, -8],
  ])("with coefficients of 1e%d and misses of 1e%d", async (size, miss) => {
    const draft = bestSubset((own, misses) => {
      // The first feature, at 1, explains all but a small multiple of the usual targets.
      const fitted = (row) => row.minus(row.constant.add(row.terms.get(0) ?? 0)).times(tenTo(size));
      write(
        own,
        misses.map((row) => fitted(row).plus(row.constant.mul(tenTo(miss)))),
      );
    });
    const { status, objective, bound } = (await routes.solve(modelOf(draft), {})).result;
    const norm = 10 ** miss * Math.sqrt(withFirstFeature);
    expect([status, objective / norm]).toEqual(["optimal", expect.closeTo(1, 3)]);
    expect(bound).toBeLessThanOrEqual(norm * (1 + 1e-6));
  });
});

describe("a cone stays, and binds,", () => {
  const solved = (write) => {
    const result = search(modelOf(bestSubset(write)));
    return { ...result, hasCones: conesAmong(result.plan.problem) !== undefined };
  };
  const limits = {
    "a bound": (draft, t, least, most) => draft.amend([...t.terms.keys()][0], { lower: least, upper: most }),
    "a row": (draft, t, least, most) => (least ? draft.atLeast(t, least) : draft.atMost(t, most)),
  };

  it.each(Object.entries(limits))("where %s holds its head up or down", (_, limit) => {
    const level = Math.ceil(optimum) + 50;
    const held = (least, most) =>
      solved((draft, misses) => {
        const t = above(draft, "second-order", hidden(misses));
        limit(draft, t, least, most);
        draft.pay(t);
      });
    expect(held(exact(level), undefined)).toMatchObject({
      hasCones: true,
      objective: expect.closeTo(level, 0),
    });
    expect(held(undefined, exact(level - 100)).status).toBe("infeasible");
  });

  it("where a norm has a price beside it", () => {
    const { hasCones, objective } = solved((draft, misses) => {
      const fee = draft.binary();
      draft.atLeast(fee, 1);
      draft.pay(normOf(draft, misses).plus(fee));
    });
    expect([hasCones, objective]).toEqual([true, expect.closeTo(Math.sqrt(optimum) + 1, 2)]);
  });
});

/** Too large for the root to finish. */
const shape = { features: 12, slots: 5 };
const least =
  3 + 2 * Math.sqrt(search(modelOf(bestSubset(SQUARES.residuals, shape)), { gap: "0" }).objective);

it("searches the root of a sum of squares, written as an expression, by the same method", () => {
  const model = modelOf(
    bestSubset((draft, misses) => {
      draft.pay(constant(3), [], [weighted(2, rootOf(misses))]);
    }, shape),
  );
  const [settings, host] = [resolveSettings({ "node-limit": "1" }), simpleHost()];
  const engine = engineFor(model, settings);
  const { result, plan } = engine.root(model, settings, host, () => {});
  expect([result.oracle, result.frontier.length > 0]).toEqual(["leaps", true]);
  const { frontier, closedBound } = engine.subtrees(model, plan(), settings).solve(wholeTask(result), host);
  expect(host.upperBound()).toBeCloseTo(least, 6);
  expect(frontier).toEqual([]);
  expect(Math.min(closedBound, result.closedBound) / host.upperBound()).toBeGreaterThan(1 - 1e-4);
});

it("keeps the bounds of a norm's open nodes in the model's terms, through a stored plan", () => {
  const model = modelOf(bestSubset(NORMS["a norm"], shape));
  const { root, plan, bound } = search(model, { oracle: "active-set", "node-limit": "3" });
  expect(root.frontier.length).toBeGreaterThan(0);
  expect(bound).toBeGreaterThan(3);
  expect(bound).toBeLessThan(least);

  const host = simpleHost();
  host.improve(root.incumbent);
  const task = wholeTask(root);
  const { closedBound } = continueSearch(model, decodePlan(encodePlan(plan)), resolveSettings()).solve(
    task,
    host,
  );
  expect(host.upperBound()).toBeCloseTo(least, 6);
  expect(Math.min(closedBound, root.closedBound, host.upperBound())).toBeGreaterThan(least * (1 - 1e-4));
});

it.each([6, 10, 14])("lets no big M lower the misses of a very close fit of %d features", (features) => {
  const [draft, dice] = [new Draft(), new Dice(features)];
  const slopes = repeat(features, () => draft.variable());
  const chosen = slopes.map(() => draft.binary());
  for (const [j, slope] of slopes.entries())
    for (const sign of [1, -1]) draft.atMost(slope.times(sign), chosen[j].times(10));
  draft.atMost(sum(chosen), 1);
  const data = repeat(2 * features + 4, () => ({
    row: repeat(features, () => 100 * dice.integer(-999, 999)),
    noise: dice.integer(-99, 99),
  }));
  SQUARES.residuals(
    draft,
    data.map(({ row, noise }) =>
      dot(row, slopes).minus(
        exact(noise)
          .div(1e5)
          .add(2 * row[0]),
      ),
    ),
  );
  // The first feature explains all but the part of the noise that is orthogonal to it.
  const total = (term) => data.reduce((all, { row, noise }) => all + term(row[0], noise / 1e5), 0);
  const misses = total((_, e) => e * e) - total((a, e) => a * e) ** 2 / total((a) => a * a);
  const { status, objective } = search(modelOf(draft));
  expect([status, objective / misses]).toEqual(["optimal", expect.closeTo(1, 3)]);
});
