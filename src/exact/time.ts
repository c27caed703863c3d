/** The clock, for steps that cannot be interrupted: none is begun unless it can end in time. */
import type { Model } from "../model/model.ts";
import { ENTRY_WORK, type Poll, WORK_PER_SECOND } from "../rational/work.ts";
import { NotFeasible } from "./choices.ts";

export const STOPPED = "certifying ran out of time or work, or was interrupted";
/** Passes of less work than this are made even when the time is up, since they alone can give a lower grade. */
const SHORT_PASS = 0.3 * WORK_PER_SECOND;

export function clockFor(seconds: number, interrupted: () => boolean): Poll {
  const started = performance.now();
  return (work = 0, ahead = 0) =>
    interrupted() || (performance.now() - started) / 1000 + (work + ahead) / WORK_PER_SECOND >= seconds;
}

/** Gives up the certificate unless there is time for passes over so many entries. */
export function requireTimeFor(entries: number, interrupted: Poll): void {
  const work = ENTRY_WORK * entries;
  if (work > SHORT_PASS && interrupted(0, work)) throw new NotFeasible(STOPPED);
}

/** The size of one check of a point, in which a variable or a row costs as much as three entries. */
export function checkedEntries({ matrix, hessian }: Model): number {
  return 3 * (matrix.rows + matrix.columns) + matrix.index.length + hessian.index.length;
}
