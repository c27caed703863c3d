import { Piscina } from "piscina";
import type { Outcome, Trial } from "./trial.ts";

const CHECK_MS = 200;
const HEAP_MEGABYTES = 1024;
/** Room for all the garbage of a solve. */
const YOUNG_MEGABYTES = 192;

/** A thread that waits for ever uses no processor, so it is stopped after this multiple of the patience. */
const WALL_MULTIPLE = 12;

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** One thread that runs trials, and is replaced when one hangs or crashes. */
export class WatchedThread {
  private readonly pool: Piscina;

  /** `patience` is in seconds of the processor for each of `threads`, so a busy machine reports no false hang. */
  constructor(
    filename: string,
    private readonly patience: number,
    private readonly threads: number,
  ) {
    const resourceLimits = {
      maxOldGenerationSizeMb: HEAP_MEGABYTES,
      maxYoungGenerationSizeMb: YOUNG_MEGABYTES,
    };
    this.pool = new Piscina({ filename, minThreads: 1, maxThreads: 1, resourceLimits, atomics: "disabled" });
    this.pool.on("error", (error) => console.error(`between two cases: ${error.stack}`));
  }

  async run(trial: Trial): Promise<Outcome> {
    const stop = new AbortController();
    const [used, started] = [processorSeconds(), performance.now()];
    const watch = setInterval(() => {
      const waited = (performance.now() - started) / 1000 / WALL_MULTIPLE;
      if (Math.max((processorSeconds() - used) / this.threads, waited) > this.patience) stop.abort();
    }, CHECK_MS);
    try {
      return await this.pool.run(trial, { signal: stop.signal });
    } catch (error) {
      if (stop.signal.aborted)
        return {
          finding: {
            kind: trial.route === "prove" ? "unproved" : "hang",
            detail: `no answer in ${this.patience} s`,
          },
        };
      const detail = error instanceof Error ? (error.stack ?? error.message) : String(error);
      return { finding: { kind: "crash", detail: detail.split("\n", 3).join("") } };
    } finally {
      clearInterval(watch);
    }
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}
