import type { Incumbent, SearchHost } from "./task.ts";

/** The host of a search that has one thread. */
export class SingleThreadHost implements SearchHost {
  private best: Incumbent | undefined;

  constructor(
    readonly interrupted: () => boolean,
    private readonly onIncumbent?: (incumbent: Incumbent) => void,
  ) {}

  upperBound(): number {
    return this.best?.objective ?? Infinity;
  }

  incumbent(): Incumbent | undefined {
    return this.best;
  }

  improve(incumbent: Incumbent): void {
    if (!(incumbent.objective < this.upperBound())) return;
    this.best = incumbent;
    this.onIncumbent?.(incumbent);
  }
}
