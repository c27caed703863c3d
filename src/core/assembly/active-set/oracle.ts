import {
  Bytes,
  bytes,
  Doubles,
  doubles,
  Integers,
  padded,
  roomForIntegers,
} from "../../../linalg/assembly/vector";
import { Basis } from "../simplex/basis";
import { DualSimplex } from "../simplex/dual-simplex";
import { SimplexEngine } from "../simplex/simplex-engine";
import { DenseTableau } from "./dense-tableau";
import { DualSteps } from "./dual-steps";
import { PivotingEngine } from "./engine";
import { Iterate } from "./iterate";
import { Program } from "./program";
import { SparseTableau } from "./sparse-tableau";
import { Tableau } from "./tableau";

/** One program with its engine. */
export class PivotingOracle {
  readonly tableau: Tableau;
  readonly point: Iterate;
  readonly engine: PivotingEngine;
  /** What it and its caller pass each other: a number for each index, and a place for each. */
  numbers: Doubles;
  places: Bytes;
  /** The variables of a new row. */
  readonly rowIndex: Integers;
  private room: i32;

  constructor(
    readonly program: Program,
    isDense: bool,
  ) {
    let tableau: Tableau;
    if (isDense) tableau = new DenseTableau(program);
    else if (program.hessian.entries > 0) tableau = new SparseTableau(program);
    else tableau = new Basis(program);
    const point = new Iterate(program, tableau);
    let engine: PivotingEngine;
    if (tableau instanceof Basis) engine = new SimplexEngine(point, new DualSimplex(point, tableau as Basis));
    else engine = new PivotingEngine(point, new DualSteps(point));
    this.tableau = tableau;
    this.point = point;
    this.engine = engine;
    this.numbers = doubles(program.size);
    this.places = bytes(padded(program.size));
    this.rowIndex = roomForIntegers(program.variables);
    this.room = program.size;
  }

  takeNewRows(): void {
    this.engine.addRows();
    if (this.room === this.program.room) return;
    this.room = this.program.room;
    this.numbers = doubles(this.room);
    this.places = bytes(padded(this.room));
  }
}
