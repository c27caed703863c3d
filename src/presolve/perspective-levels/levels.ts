import { bind, FactorMemory } from "../../linalg/factors/memory.ts";
import { WasmModule } from "../../linalg/wasm-module.ts";
import type { Problem } from "../../model/problem.ts";
import type { Switch } from "../switches.ts";
import { type LevelsExports, levelsBase64 } from "./generated/levels.ts";

type Objective = Pick<Problem, "hessian" | "cost">;

const levelKernels = new WasmModule<LevelsExports>(levelsBase64);

/** The level of each switch, and the objective that they give, in WebAssembly: a barrier solve asks at every step. */
export class SwitchLevels {
  readonly values: Float64Array;

  private readonly kernels: LevelsExports;
  private readonly rewritten: Objective;
  private point: Float64Array;
  private last: Float64Array;

  /** The objective's Q must store the four entries of each switch and its binary. */
  constructor(
    private readonly given: Objective,
    switches: readonly Switch[],
    diagonal: Float64Array,
  ) {
    const { hessian, cost } = given;
    const count = switches.length;
    const memory = new FactorMemory(
      8 * (hessian.values.length + 3 * cost.length + 5 * count) + 4 * 6 * count,
    );
    const [off, lower, upper, split, levels] = [0, 1, 2, 3, 4].map(() => memory.doubles(count));
    const [variable, binary, positions] = [1, 1, 4].map((each) => memory.integers(each * count));
    const { start, index } = hessian;
    for (let k = 0; k < count; k++) {
      const { variable: x, binary: z } = switches[k];
      variable[k] = x;
      binary[k] = z;
      off[k] = switches[k].off;
      lower[k] = switches[k].lower;
      upper[k] = switches[k].upper;
      split[k] = diagonal[x];
      positions[4 * k] = index.indexOf(x, start[x]);
      positions[4 * k + 1] = index.indexOf(z, start[x]);
      positions[4 * k + 2] = index.indexOf(x, start[z]);
      positions[4 * k + 3] = index.indexOf(z, start[z]);
    }
    this.values = levels;
    this.kernels = memory.instantiate(levelKernels);
    bind(this.kernels, { switches: count, variable, binary, off, lower, upper, split, levels, positions });
    this.point = memory.doubles(cost.length);
    this.last = memory.doubles(cost.length);
    this.rewritten = {
      hessian: { ...hessian, values: memory.doubles(hessian.values.length) },
      cost: memory.doubles(cost.length),
    };
  }

  /** Keeps the level within the variable's range, and ignores one that is not finite. */
  set(k: number, level: number): void {
    this.kernels.setLevel(k, level);
  }

  /** Follows a step of the given length to x. Without one, puts t = x/z. */
  moveTo(x: Float64Array, step: number | undefined): void {
    [this.point, this.last] = [this.last, this.point];
    this.point.set(x);
    const from = step === undefined ? this.point : this.last;
    this.kernels.advanceLevels(this.point.byteOffset, from.byteOffset, step ?? 1);
  }

  /** The lifted objective, or Newton's model of the perspective at the last point. It holds until the next call. */
  objective(form: "lifted" | "perspective"): Objective {
    const { hessian, cost } = this.rewritten;
    hessian.values.set(this.given.hessian.values);
    cost.set(this.given.cost);
    const isPerspective = form === "perspective";
    this.kernels.rewriteTerms(
      hessian.values.byteOffset,
      cost.byteOffset,
      this.point.byteOffset,
      isPerspective,
    );
    return this.rewritten;
  }
}
