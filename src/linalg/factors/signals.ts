// The places in the array through which the helpers of sharing.ts signal. A lender can load this without the kernels.

export const NEXT_TASK = 0;
export const IS_STOPPED = 1;
export const AT_WORK = 2;
export const IS_LOST = 3;
/** From here on, each supernode has one. */
export const FINISHED = 4;

/** For the lender to call when a thread that took part has gone down, since its task will never be finished. */
export function reportLoss(signals: Int32Array): void {
  Atomics.store(signals, IS_LOST, 1);
  Atomics.store(signals, IS_STOPPED, 1);
}
