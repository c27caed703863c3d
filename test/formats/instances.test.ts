// @module-tag slow
import { statSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import loadHighs from "highs";
import { describe, expect, test } from "vitest";
import { formatModel, parseModel, readModel } from "../../src/formats/index.ts";
import { hasInstances, instances } from "../support/shared.ts";

const filesOf = (...sets) =>
  sets.flatMap(instances).filter(({ file }) => /\.(mps|qps|lp|qplib)(\.gz)?$/i.test(file));
const isSmall = ({ path }) => statSync(path).size < (path.endsWith(".gz") ? 6000 : 30_000);

/** Uses rows that it does not declare, for which other files of the set must be refused. */
const UNDECLARED_ROWS = "formats/highs_warnings.mps";
const isMalformed = ({ file, note }) => note.includes("malformed") || file === UNDECLARED_ROWS;

describe.runIf(hasInstances)("the reference models", () => {
  const files = filesOf("formats", "edge", "core", "lp", "qp", "milp", "miqcp", "socp", "misocp");

  test.each(files.filter(isMalformed))("$file is refused with a line", async ({ path }) => {
    await expect(readModel(path)).rejects.toThrow(/: line \d+: \w/);
  });

  test.each(files.filter((entry) => !isMalformed(entry)))("$file is read", async (entry) => {
    const { model } = await readModel(entry.path);
    expect(model.sense).toBe(entry.sense);
    if (!isSmall(entry)) return;
    for (const format of model.start ? ["json"] : ["mps", "json"])
      expect(isDeepStrictEqual(parseModel(formatModel(model, format), format).model, model), format).toBe(
        true,
      );
  });

  const solvable = filesOf("lp", "qp").filter((entry) => entry.status === "optimal" && isSmall(entry));

  test.each(solvable)("HiGHS finds the published optimum of $file as we read and write it", async (entry) => {
    const { model } = await readModel(entry.path);
    const highs = await loadHighs();
    const reference = Number(entry.objective);
    const { ObjectiveValue } = highs.solve(formatModel(model, "lp"), { time_limit: 5 });
    expect(Math.abs(ObjectiveValue - reference)).toBeLessThan(1e-5 * Math.max(1, Math.abs(reference)));
  });
});
