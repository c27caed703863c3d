import { expect, test } from "vitest";
import { parameters } from "../../src/model/settings.ts";
import { conifer, inRepository, json, nonconvex, scratch } from "../cluster/support.ts";

const lattice = inRepository("examples/lattice.mps");

test.each([
  ["a missing file", ["solve", scratch("absent.lp")], "absent.lp"],
  ["a malformed file", ["solve", scratch("bad.mps", "NAME\nROWS\n X what\nENDATA\n")], "3"],
  ["a nonconvex model", ["solve", nonconvex()], "convex"],
  ["an unknown oracle", ["solve", lattice, "--oracle", "psychic"], "psychic"],
  ["an unknown parameter", ["solve", lattice, "--set", "colour=red"], "colour"],
  ["a negative gap", ["solve", lattice, "--gap", "-1"], "gap"],
  ["zero threads", ["solve", lattice, "--threads", "0"], "--threads"],
  ["an unwritable output", ["solve", lattice, "--solution", scratch("absent/x.sol")], "cannot write"],
  ["an output over the model", ["solve", nonconvex(), "--solution", nonconvex()], "already uses"],
  ["a priority with no number", ["solve", lattice, "--priorities", scratch("a.ord", "# c\nx\n")], "line 2"],
  ["a priority of no variable", ["solve", lattice, "--priorities", scratch("b.ord", "w 1\n")], '"w"'],
  ["a file that is no certificate", ["verify", lattice, lattice], "certificate"],
  ["a broker address that is none", ["jobs", "--nats", "nats://"], "address"],
  ["an unknown command", ["levitate"], "levitate"],
])("%s gets one message and exit code 2", async (_, args, cause) => {
  const { code, stdout, stderr } = await conifer(...args);
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toMatch(/^error: .*\n$/);
  expect(stderr).toContain(cause);
});

test("help lists every command, and a command's help its options", async () => {
  const { code, stdout } = await conifer("--help");
  const commands = "solve cluster coordinator worker submit jobs status result cancel verify info convert";
  expect(code).toBe(0);
  for (const command of commands.split(" ")) expect(stdout).toContain(`\n  ${command} `);
  expect(await conifer("solve", "--help")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("--abs-gap"),
  });
});

test("parameters lists them all", async () => {
  expect((await json("parameters")).map((entry) => entry.name)).toEqual(Object.keys(parameters));
});

test("a converted model has the same size and the optimum that enumeration finds", async () => {
  const converted = scratch("lattice.lp.gz");
  await json("convert", lattice, converted);
  expect(await json("info", converted)).toMatchObject({ variables: 3, generalInteger: 3, rows: 1 });
  const range = [-4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6];
  const points = range.flatMap((x) => range.flatMap((y) => range.map((z) => [x, y, z])));
  const distances = points
    .filter(([x, y, z]) => x + y + z <= 2)
    .map(([x, y, z]) => [x - 2.6, y + 1.3, z - 0.4])
    .map(([x, y, z]) => 5 * x * x + 5 * y * y + 3 * z * z + 8 * x * y + 4 * x * z + 3 * y * z);
  expect((await json("solve", converted)).objective).toBeCloseTo(Math.min(...distances), 10);
});

test("info has every topic when the time limit ends the root", async () => {
  const { analysis } = await json("info", inRepository("examples/portfolio.lp"), "--time-limit", 0);
  expect(analysis).toMatchObject({
    objective: "convex",
    perspective: expect.stringMatching(/^not decided/),
    cuts: expect.stringMatching(/^not decided/),
    oracle: expect.stringMatching(/^active-set/),
    branching: expect.stringMatching(/^pseudocosts/),
    unfinished: expect.stringContaining("time limit"),
  });
});

test("info names the methods that fit a model's structure", async () => {
  const portfolio = inRepository("examples/portfolio.lp");
  const priorities = scratch("portfolio.ord", "hold_bonds 2\r\n\r\nhold_emerging -1\r\n");
  expect((await json("info", portfolio, "--priorities", priorities)).analysis).toMatchObject({
    oracle: expect.stringMatching(/^active-set: \d+ variables and rows/),
    perspective: expect.stringMatching(/^tried/),
    diagonalShift: expect.stringMatching(/^not used/),
    branching: expect.stringContaining("3 levels of priority"),
  });
  const named = await json("info", portfolio, "--oracle", "simplex", "--set", "perspective=off");
  expect(named.analysis).toMatchObject({ oracle: "simplex: as asked", perspective: "switched off" });
  expect((await json("info", nonconvex())).analysis.refused).toContain("nonconvex");
});
