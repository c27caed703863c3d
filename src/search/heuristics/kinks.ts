/** The points at which the slope of a convex, piecewise linear function rises, in any order. */
export class Kinks {
  count = 0;
  private readonly positions: Float64Array;
  private readonly rises: Float64Array;

  constructor(most: number) {
    this.positions = new Float64Array(most);
    this.rises = new Float64Array(most);
  }

  add(position: number, rise: number): void {
    this.positions[this.count] = position;
    this.rises[this.count++] = rise;
  }

  /**
   * The first kink after which the function, whose slope is negative at zero, stops falling. Failing that it is `end`,
   * or the last kink if that is infinite. It selects instead of sorting, and uses up the kinks.
   */
  minimiser(firstSlope: number, end: number): number {
    const { positions, rises } = this;
    let slope = firstSlope;
    let passed = 0;
    let found = end;
    for (let { count } = this; count > 0; ) {
      const pivot = positions[count >> 1];
      let after = slope;
      for (let k = 0; k < count; k++) if (positions[k] <= pivot) after += rises[k];
      const isPassed = after < 0;
      if (isPassed) {
        slope = after;
        passed = pivot;
      } else found = pivot;
      let kept = 0;
      for (let k = 0; k < count; k++) {
        if (isPassed ? positions[k] <= pivot : positions[k] >= pivot) continue;
        positions[kept] = positions[k];
        rises[kept++] = rises[k];
      }
      count = kept;
    }
    this.count = 0;
    return found < Infinity ? found : passed;
  }
}
