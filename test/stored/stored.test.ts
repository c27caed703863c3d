/** Files as each released format holds them. They were written once, and stand for those that users keep. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readModel } from "../../src/formats/index.ts";
import { conifer, inRepository, json, scratch } from "../cluster/support.ts";

const stored = (name) => inRepository(`test/stored/${name}`);
const model = stored("split.lp");
/** By enumeration of the model's 14 binaries. */
const OPTIMUM = "27/4";

test("a JSON model of version 1 is the model that it was written from", async () => {
  expect((await readModel(stored("1.model"))).model).toEqual((await readModel(model)).model);
});

test.each(["1.certificate", "1.proof"])("%s is accepted", async (name) => {
  const { code, stdout } = await conifer("verify", model, stored(name));
  expect([code, stdout]).toEqual([0, expect.stringContaining(OPTIMUM)]);
});

test("a certificate of version 3 encloses the optimum", async () => {
  const verdict = await json("verify", stored("corrected.lp"), stored("3.certificate"));
  expect(verdict).toMatchObject({ accepted: true, grade: "enclosure" });
});

test.each(["infeasible", "unbounded"])(
  "a certificate of version 2 shows that a model is %s",
  async (kind) => {
    const verdict = await json("verify", stored(`${kind}.lp`), stored(`${kind}.certificate`));
    expect(verdict).toMatchObject({ accepted: true, kind });
  },
);

test("a nonlinear model, its certificate and a checkpoint of format 2, taken within a round of blocks", async () => {
  const rooms = stored("2.model");
  expect((await conifer("verify", rooms, stored("2.certificate"))).code).toBe(0);
  const checkpoint = scratch("rooms", readFileSync(stored("2.checkpoint")));
  // By enumeration of the model's 12 binaries.
  expect(await json("solve", rooms, "--checkpoint", checkpoint)).toMatchObject({
    strategy: "padoa",
    status: "optimal",
    objective: expect.closeTo(10.9521, 3),
  });
});

test("a checkpoint of format 1 goes on from its hundredth node to the optimum", async () => {
  const args = ["solve", model, "--checkpoint", scratch("copy", readFileSync(stored("1.checkpoint")))];
  expect(await json(...args, "--node-limit", 1)).toMatchObject({ status: "limit", nodes: 101 });
  expect(await json(...args)).toMatchObject({ status: "optimal", certificate: { objective: OPTIMUM } });
});

test("a checkpoint with a plan of version 2 goes on in its frame, far from the origin and with scaled rows", async () => {
  const checkpoint = scratch("far", readFileSync(stored("far.checkpoint")));
  const args = ["solve", stored("far.lp"), "--checkpoint", checkpoint];
  expect(await json(...args, "--node-limit", 1)).toMatchObject({ status: "limit", nodes: 101 });
  expect(await json(...args)).toMatchObject({ status: "optimal", certificate: { objective: OPTIMUM } });
});

test("a checkpoint with a nonlinear plan of version 2 goes on in its frame", async () => {
  const checkpoint = scratch("far-nonlinear", readFileSync(stored("far-nonlinear.checkpoint")));
  const args = ["solve", stored("far-nonlinear.model"), "--checkpoint", checkpoint];
  expect(await json(...args, "--node-limit", 1)).toMatchObject({ status: "limit", nodes: 31 });
  // By enumeration of the model's 10 binaries.
  expect(await json(...args)).toMatchObject({ status: "optimal", objective: expect.closeTo(2.2101335, 6) });
});

test("a checkpoint of a proving job goes on to a proof of the optimum", async () => {
  const checkpoint = scratch("proving", readFileSync(stored("proving.checkpoint")));
  const proof = scratch("resumed.proof", "");
  const args = ["solve", model, "--checkpoint", checkpoint, "--prove", proof];
  expect(await json(...args, "--node-limit", 1)).toMatchObject({ status: "limit", nodes: 101 });
  expect(await json(...args)).toMatchObject({ status: "optimal", certificate: { grade: "proof" } });
  expect(await json("verify", model, proof)).toMatchObject({ accepted: true, objective: OPTIMUM });
});
