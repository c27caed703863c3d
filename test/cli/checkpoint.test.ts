import { existsSync, lstatSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import {
  asFlags,
  conifer,
  endless,
  inRepository,
  json,
  kill,
  marketSplit,
  SHORT_TASKS,
  scratch,
  start,
  until,
} from "../cluster/support.ts";

const split = marketSplit(18, 3);
const saving = (file) => [split.path, "--checkpoint", file, "--threads", 2, ...asFlags(SHORT_TASKS)];

test("a search goes on from its file, with limits that count from each start", async () => {
  const args = saving(scratch("steps"));
  expect(await json("solve", ...args, "--time-limit", 0)).toMatchObject({ status: "limit" });
  expect(await json("solve", ...args, "--node-limit", 150)).toMatchObject({ status: "limit", nodes: 150 });
  expect(await json("solve", ...args, "--node-limit", 100)).toMatchObject({ status: "limit", nodes: 250 });
  const solved = await json("solve", ...args);
  expect(solved).toMatchObject({ status: "optimal", objective: split.bruteForce() });
  expect(await json("solve", ...args)).toMatchObject({
    status: "optimal",
    nodes: solved.nodes,
    certificate: { grade: "exact" },
  });
});

test("a solve that is killed leaves a file to go on from", async () => {
  const larger = marketSplit(20, 3);
  const args = [larger.path, ...saving(scratch("killed")).slice(1)];
  const running = start(["solve", ...args]);
  await until(() => existsSync(scratch("killed")));
  await kill(running);
  expect(await json("solve", ...args)).toMatchObject({ status: "optimal", objective: larger.bruteForce() });
});

test("a second solve is refused by any path to the file, until the first is killed", async () => {
  const { path } = endless();
  mkdirSync(scratch("held"));
  symlinkSync("held", scratch("folder-link"));
  // The link is older than the file.
  symlinkSync("held/file", scratch("file-link"));
  const solving = (file, ...args) =>
    start(["solve", path, "--checkpoint", file, "--threads", 1, ...asFlags(SHORT_TASKS), ...args], {
      cwd: scratch(""),
    });
  const first = solving("file-link");
  await until(() => existsSync(scratch("held/file")));
  first.child.kill("SIGSTOP");
  const before = readFileSync(scratch("held/file"));
  const names = ["file-link", scratch("held/file"), "./held/../held/file", "folder-link/file"];
  expect(await Promise.all(names.map((name) => solving(name, "--node-limit", 1).ended))).toMatchObject(
    names.map((name) => ({ code: 2, stderr: expect.stringContaining(`another solve is using ${name}`) })),
  );
  expect(readFileSync(scratch("held/file"))).toEqual(before);
  await kill(first);
  expect((await solving("held/file", "--node-limit", 1, "--json").ended).stdout).toContain(
    '"status":"limit"',
  );
  expect(lstatSync(scratch("file-link")).isSymbolicLink()).toBe(true);
});

test("two calls in one process cannot share a file, and one that ends or is refused frees it", async () => {
  const { solve } = await import(inRepository("dist/index.js"));
  const options = { checkpoint: scratch("shared"), threads: 1, settings: SHORT_TASKS };
  const { path } = endless();
  const cancel = new AbortController();
  const first = solve(path, { ...options, signal: cancel.signal });
  await until(() => existsSync(options.checkpoint));
  const brief = { ...options, settings: { "node-limit": 1 } };
  await expect(solve(path, brief)).rejects.toThrow(
    `another solve is using ${options.checkpoint} (process ${process.pid})`,
  );
  cancel.abort();
  await first;
  await expect(solve(split.path, brief)).rejects.toThrow("another model");
  expect(await solve(path, brief)).toMatchObject({ status: "limit" });
});

test("a file that cannot be resumed from is refused with the reason, and left as it is", async () => {
  const file = scratch("refused");
  await json("solve", ...saving(file), "--node-limit", 500);
  const whole = readFileSync(file);
  const flipped = whole.map((byte, k) => (k === 100 ? byte ^ 1 : byte));
  const refuses = async (bytes, reason, args = saving(file)) => {
    writeFileSync(file, bytes);
    const { code, stderr } = await conifer("solve", ...args);
    expect([code, stderr]).toEqual([2, expect.stringMatching(`^error: cannot resume from .*${reason}`)]);
    expect(readFileSync(file).equals(bytes)).toBe(true);
  };
  await refuses(whole.subarray(0, whole.length - 50), "cut short");
  await refuses(flipped, "damaged");
  await refuses(Buffer.from(split.text), "not a checkpoint");
  await refuses(whole, "another model", [marketSplit(17, 3).path, "--checkpoint", file]);
  await refuses(whole, "gap cannot go below", [...saving(file), "--gap", 0]);
});

test("with no memory for open nodes the search goes depth-first, and still finds the optimum", async () => {
  const flags = ["--threads", 2, ...asFlags(SHORT_TASKS)];
  const tight = [...flags, "--set", "node-memory=0"];
  // Without costs every bound is zero, and the deepest node goes first in any case.
  const costs = Array.from({ length: 70 }, (_, j) => `${1 + (j % 9)} x${j} + `).join("");
  const priced = scratch("priced.lp", endless().text.replace("error: ", `error: ${costs}`));
  const [free, kept] = [
    await json("solve", priced, ...flags, "--node-limit", 6000),
    await json("solve", priced, ...tight, "--node-limit", 6000),
  ];
  expect(kept.openNodes).toBeLessThan(free.openNodes / 3);
  expect(await json("solve", split.path, ...tight)).toMatchObject({
    status: "optimal",
    objective: split.bruteForce(),
  });
});
