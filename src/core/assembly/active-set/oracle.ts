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
import { CURVATURE_TOLERANCE } from "./steps";
import { Tableau } from "./tableau";

/** One program with its engine. Its methods are in the caller's units, which differ by powers of two. */
export class PivotingSolver {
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

  setBounds(j: i32, lower: f64, upper: f64): void {
    const program = this.program;
    const least = lower / program.unit[j];
    const most = upper / program.unit[j];
    if (least !== program.lower[j] || most !== program.upper[j]) this.point.setBounds(j, least, most);
  }

  writePoint(x: Doubles): void {
    const value = this.point.value;
    const unit = this.program.unit;
    for (let j = 0, n = this.program.variables; j < n; j++) x[j] = value[j] * unit[j];
  }

  /** Of so many rows: the ray, or those behind the last bound. */
  writeRowMultipliers(isRay: bool, y: Doubles, rows: i32): void {
    const program = this.program;
    const scaled = isRay ? this.engine.ray : this.engine.safeBound.multipliers;
    const factor: f64 = isRay ? 1 : program.objectiveUnit;
    const unit = program.unit.from(program.variables);
    for (let i = 0; i < rows; i++) y[i] = i < program.rows ? (scaled[i] * factor) / unit[i] : 0;
  }

  /** Writes the rows' multipliers that isolate the variable. False, with zeros, if the working set gives none. */
  isolate(variable: i32, y: Doubles): bool {
    const program = this.program;
    const column = this.tableau.first;
    y.clear(program.rows);
    if (this.tableau.free[variable] === 0) return false;
    this.tableau.column(variable, column);
    if (-column.entries[variable] > CURVATURE_TOLERANCE) return false;
    for (let k = 0; k < column.dualCount; k++) {
      const j = column.dual[k];
      if (j >= program.variables)
        y[j - program.variables] = (column.entries[j] * program.unit[variable]) / program.unit[j];
    }
    return true;
  }

  takeNewRows(): void {
    this.engine.addRows();
    if (this.room === this.program.room) return;
    this.room = this.program.room;
    this.numbers = doubles(this.room);
    this.places = bytes(padded(this.room));
  }
}
