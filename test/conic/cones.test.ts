import { describe, expect, test } from "vitest";
import { Random } from "../../src/model/random.ts";
import { exponentialCone } from "../../src/oracles/cones/exponential.ts";
import { PowerCone } from "../../src/oracles/cones/power.ts";
import { PowerMeanCone } from "../../src/oracles/cones/power-mean.ts";
import { SecondOrderCone } from "../../src/oracles/cones/second-order.ts";

const alpha = Float64Array.of(0.5, 0.3, 0.2);
const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);
const vectorOf = (random, size) => Float64Array.from({ length: size }, () => random.integer(-300, 300) / 100);

describe.each([
  ["second-order", new SecondOrderCone("second-order", 4)],
  ["rotated", new SecondOrderCone("rotated", 4)],
  ["exponential", exponentialCone],
  ["power", new PowerCone(alpha, 5)],
  ["power-mean", new PowerMeanCone(alpha)],
])("the %s cone", (_, cone) => {
  const random = new Random(7);
  const points = Array.from({ length: 100 }, () => vectorOf(random, cone.size));
  const projections = points.map((point) => {
    const projection = point.slice();
    cone.project(projection);
    return projection;
  });

  test("a projection is in the cone, and its residual is normal to the cone there", () => {
    for (const [k, projection] of projections.entries()) {
      const residual = projection.map((value, i) => value - points[k][i]);
      expect(cone.violation(projection)).toBeLessThan(1e-7);
      expect(Math.abs(dot(residual, projection))).toBeLessThan(1e-6);
      expect(Math.min(...projections.map((other) => dot(residual, other)))).toBeGreaterThan(-1e-6);
    }
  });

  test("any vector can be moved into the dual cone, and one that is inside stays", () => {
    for (const [k, point] of points.entries()) {
      const z = point.slice();
      cone.intoDual(z);
      expect(Math.min(...projections.map((s) => dot(z, s)))).toBeGreaterThan(-1e-6);
      const residual = projections[k].map((value, i) => value - point[i]);
      const moved = residual.slice();
      cone.intoDual(moved);
      for (const [i, value] of moved.entries()) expect(value).toBeCloseTo(residual[i], 5);
    }
  });

  test("no cut removes a point of the cone", () => {
    const cuts = [...cone.firstCuts(), ...points.map((z) => z.slice()).filter((z) => cone.tighten(z))];
    expect(cuts.length).toBeGreaterThan(5);
    for (const cut of cuts) {
      const least = Math.min(...projections.map((point) => dot(cut, point)));
      expect(least / Math.hypot(...cut)).toBeGreaterThan(-1e-7);
    }
  });
});
