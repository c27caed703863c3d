import { EntryBuffer, ListPool } from "../../../linalg/assembly/growing";
import { Bytes, Integers, integers, larger } from "../../../linalg/assembly/vector";
import { FactorLimit } from "./limit";
import { ActiveSubmatrix, SINGLETON_THRESHOLD, SINGULAR } from "./markowitz";
import { Triangles, transpose } from "./triangles";

/** Room in each row of U for the entries of updates. */
const SPARE_ENTRIES = 4;
const ELIMINATED = -1;

/**
 * Factorises a basis of [A −I]: first the basic rows, then the singletons among columns and rows, and what is left
 * by Markowitz's rule. The basic variables are its `members`, numbered as they come.
 */
export class BasisElimination {
  work: f64 = 0;

  private readonly members: Integers;
  private memberCount: i32 = 0;
  /** The members' entries in the rows that are not basic, by member and by row. */
  private readonly byMember: ListPool;
  private readonly byRow: ListPool;
  /** How many of them are yet to be eliminated. */
  private readonly memberLength: Integers;
  private readonly rowLength: Integers;
  private readonly singletons: Integers;
  private readonly active: ActiveSubmatrix;
  /** The rows of U that Markowitz's rule made, with members as indices. */
  private readonly kernelRows: EntryBuffer = new EntryBuffer();
  private readonly kernelRowEnd: Integers;
  private step: i32 = 0;

  /** Takes up to `order` rows, and as many basic variables. */
  constructor(
    private readonly factors: Triangles,
    readonly order: i32,
  ) {
    this.members = integers(order);
    this.byMember = new ListPool(order);
    this.byRow = new ListPool(order);
    this.memberLength = integers(order);
    this.rowLength = integers(order);
    this.singletons = integers(order);
    this.active = new ActiveSubmatrix(order);
    this.kernelRowEnd = integers(order);
  }

  /**
   * `basic` may mark any number of indices. Variables that depend on others are unmarked, and rows that are left
   * without a pivot are marked. True if there were none of either.
   */
  run(columns: ListPool, rows: i32, basic: Bytes, limit: FactorLimit): bool {
    const factors = this.factors;
    const variables = factors.variables;
    factors.first = this.step = factors.rowCapacity - rows;
    factors.lowerColumns.clear(factors.steps);
    factors.lowerRows.clear(factors.steps);
    factors.upperColumns.clear(factors.steps);
    factors.upperRows.clear(factors.steps);
    for (let i = 0; i < rows; i++) {
      if (basic[variables + i]) factors.setPivot(this.step++, i, variables + i, -1);
      else factors.stepOfRow[i] = -1;
    }
    this.gather(columns, rows, basic);
    this.takeColumnSingletons();
    factors.lowerFirst = this.step;
    this.takeRowSingletons(rows);
    const kernelFirst = this.step;
    if (kernelFirst < factors.rowCapacity) this.eliminateKernel(rows, limit);
    factors.lowerEnd = this.step;
    const intact = this.repair(basic, rows);
    this.storeLower();
    this.storeUpper(columns, kernelFirst);
    this.work += 30 * rows + 40 * this.memberCount + 0.1 * variables + 12 * this.byMember.count;
    this.work += 8 * (factors.lowerColumns.count + factors.upperColumns.count) + 300;
    return intact;
  }

  private gather(columns: ListPool, rows: i32, basic: Bytes): void {
    const byMember = this.byMember;
    const stepOfRow = this.factors.stepOfRow;
    const start = columns.start;
    const index = columns.index;
    const values = columns.values;
    let count = 0;
    byMember.clear(this.order);
    for (let j = 0, variables = this.factors.variables; j < variables; j++) {
      if (!basic[j]) continue;
      byMember.reserve(columns.length[j]);
      const keptIndex = byMember.index;
      const keptValues = byMember.values;
      let next = byMember.count;
      for (let k = start[j], end = k + columns.length[j]; k < end; k++) {
        keptIndex[next] = index[k];
        keptValues[next] = values[k];
        next += i32(stepOfRow[index[k]] < 0) & i32(values[k] !== 0);
      }
      byMember.start[count] = byMember.count;
      byMember.length[count] = next - byMember.count;
      byMember.count = next;
      this.members[count++] = j;
    }
    this.memberCount = count;
    this.byRow.clear(this.order);
    transpose(byMember, this.byRow, 0, max(count, rows), 0);
    this.memberLength.copy(byMember.length, count);
    this.rowLength.copy(this.byRow.length, rows);
  }

  private takeColumnSingletons(): void {
    const byMember = this.byMember;
    const byRow = this.byRow;
    const memberLength = this.memberLength;
    const singletons = this.singletons;
    const stepOfRow = this.factors.stepOfRow;
    let count = 0;
    for (let member = 0; member < this.memberCount; member++)
      if (memberLength[member] === 1) singletons[count++] = member;
    for (let next = 0; next < count; next++) {
      const member = singletons[next];
      if (memberLength[member] !== 1) continue;
      let k = byMember.start[member];
      while (stepOfRow[byMember.index[k]] >= 0) k++;
      if (abs(byMember.values[k]) <= SINGULAR) continue;
      const row = byMember.index[k];
      this.pivotOn(row, member, byMember.values[k]);
      for (let entry = byRow.start[row], end = entry + byRow.length[row]; entry < end; entry++) {
        const other = byRow.index[entry];
        if (memberLength[other] > 0 && --memberLength[other] === 1) singletons[count++] = other;
      }
    }
  }

  private takeRowSingletons(rows: i32): void {
    const byMember = this.byMember;
    const byRow = this.byRow;
    const rowLength = this.rowLength;
    const singletons = this.singletons;
    const stepOfRow = this.factors.stepOfRow;
    const lower = this.factors.lowerColumns;
    let count = 0;
    for (let i = 0; i < rows; i++) if (rowLength[i] === 1 && stepOfRow[i] < 0) singletons[count++] = i;
    for (let next = 0; next < count; next++) {
      const row = singletons[next];
      if (rowLength[row] !== 1) continue;
      let entry = byRow.start[row];
      while (this.memberLength[byRow.index[entry]] === ELIMINATED) entry++;
      const member = byRow.index[entry];
      const pivot = byRow.values[entry];
      const from = byMember.start[member];
      const to = from + byMember.length[member];
      let largest: f64 = 0;
      for (let k = from; k < to; k++) largest = larger(largest, abs(byMember.values[k]));
      if (abs(pivot) <= larger(SINGULAR, SINGLETON_THRESHOLD * largest)) continue;
      const step = this.pivotOn(row, member, pivot);
      lower.start[step] = lower.count;
      for (let k = from; k < to; k++) {
        const i = byMember.index[k];
        if (stepOfRow[i] >= 0) continue;
        lower.push(i, byMember.values[k] / pivot);
        if (--rowLength[i] === 1) singletons[count++] = i;
      }
      lower.length[step] = lower.count - lower.start[step];
    }
  }

  private eliminateKernel(rows: i32, limit: FactorLimit): void {
    const active = this.active;
    const byMember = this.byMember;
    const stepOfRow = this.factors.stepOfRow;
    const lower = this.factors.lowerColumns;
    const kernelFirst = this.step;
    active.work = 0;
    active.begin(max(this.factors.rowCapacity - kernelFirst, this.memberCount));
    for (let i = 0; i < rows; i++) if (stepOfRow[i] < 0) active.openRow(i, this.rowLength[i]);
    for (let member = 0; member < this.memberCount; member++) {
      if (this.memberLength[member] <= 0) continue;
      active.openColumn(member, this.memberLength[member]);
      for (let k = byMember.start[member], end = k + byMember.length[member]; k < end; k++)
        if (stepOfRow[byMember.index[k]] < 0) active.put(byMember.index[k], member, byMember.values[k]);
    }
    this.kernelRows.count = 0;
    while (limit.allows(active.work) && active.choosePivot()) {
      const from = lower.count;
      const step = this.pivotOn(
        active.pivotRow,
        active.pivotColumn,
        active.eliminate(lower, this.kernelRows),
      );
      lower.start[step] = from;
      lower.length[step] = lower.count - from;
      this.kernelRowEnd[step - kernelFirst] = this.kernelRows.count;
    }
    limit.end(active.work);
    this.work += active.work;
  }

  private repair(basic: Bytes, rows: i32): bool {
    const factors = this.factors;
    let intact = this.step === factors.rowCapacity;
    for (let i = 0; i < rows && this.step < factors.rowCapacity; i++) {
      if (factors.stepOfRow[i] >= 0) continue;
      basic[factors.variables + i] = 1;
      factors.setPivot(this.step++, i, factors.variables + i, -1);
    }
    for (let member = 0; member < this.memberCount; member++) {
      if (this.memberLength[member] === ELIMINATED) continue;
      basic[this.members[member]] = 0;
      intact = false;
    }
    return intact;
  }

  private storeLower(): void {
    const factors = this.factors;
    const index = factors.lowerColumns.index;
    const stepOfRow = factors.stepOfRow;
    for (let k = 0, count = factors.lowerColumns.count; k < count; k++) index[k] = stepOfRow[index[k]];
    transpose(factors.lowerColumns, factors.lowerRows, factors.lowerFirst, factors.rowCapacity, 0);
  }

  /** Above the kernel, U has the entries of the basis itself. */
  private storeUpper(columns: ListPool, kernelFirst: i32): void {
    const factors = this.factors;
    const upper = factors.upperColumns;
    const stepOfRow = factors.stepOfRow;
    const kernelRows = this.kernelRows;
    const kernelSteps = factors.lowerEnd - kernelFirst;
    const inKernel = this.singletons;
    const index = columns.index;
    const values = columns.values;
    inKernel.clear(this.memberCount);
    if (kernelSteps > 0) for (let k = 0; k < kernelRows.count; k++) inKernel[kernelRows.index[k]]++;
    for (let member = 0; member < this.memberCount; member++) {
      if (this.memberLength[member] !== ELIMINATED) continue;
      const j = this.members[member];
      const step = factors.stepOfIndex[j];
      const above = min(step, kernelFirst);
      upper.open(step, columns.length[j] + inKernel[member]);
      const keptIndex = upper.index;
      const keptValues = upper.values;
      let next = upper.start[step];
      for (let k = columns.start[j], end = k + columns.length[j]; k < end; k++) {
        keptIndex[next] = stepOfRow[index[k]];
        keptValues[next] = values[k];
        next += i32(stepOfRow[index[k]] < above) & i32(values[k] !== 0);
      }
      upper.length[step] = next - upper.start[step];
    }
    for (let row = 0, k = 0; row < kernelSteps; row++) {
      for (; k < this.kernelRowEnd[row]; k++) {
        const member = kernelRows.index[k];
        if (this.memberLength[member] === ELIMINATED)
          upper.append(factors.stepOfIndex[this.members[member]], kernelFirst + row, kernelRows.values[k]);
      }
    }
    transpose(upper, factors.upperRows, factors.first, factors.rowCapacity, SPARE_ENTRIES);
  }

  private pivotOn(row: i32, member: i32, pivot: f64): i32 {
    this.memberLength[member] = ELIMINATED;
    this.factors.setPivot(this.step, row, this.members[member], 1 / pivot);
    return this.step++;
  }
}
