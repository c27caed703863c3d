import type { Station } from "../job-api.ts";
import { UnknownJob } from "../job-errors.ts";
import { hasEnded } from "../status.ts";

const PROGRESS_MS = 250;

/** Lets a client tell a quiet job from a coordinator that hangs, and keeps proxies from dropping the connection. */
const KEEP_ALIVE_MS = 2000;

/** JSON escapes line breaks, so no name can start an event of its own. */
const event = (name: string, data: unknown) => `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;

/**
 * A job's progress as server-sent events. Each is the whole job, so a client that is slow or reconnects has
 * nothing to catch up on. The stream stops without "end" if this coordinator stops leading.
 */
export async function* progressEvents(
  station: Station,
  id: string,
  signal: AbortSignal,
): AsyncGenerator<string> {
  let [sent, progressDue, keepAliveDue] = ["", 0, 0];
  let wake = () => {};
  let unwatch: (() => void) | undefined;
  try {
    unwatch = station.api?.watch(id, () => wake());
    while (station.api && !signal.aborted) {
      const job = station.api.status(id);
      if (hasEnded(job.status)) return yield event("end", job);
      const [progress, now] = [event("progress", job), performance.now()];
      if (progress !== sent && now >= progressDue) {
        [sent, progressDue, keepAliveDue] = [progress, now + PROGRESS_MS, now + KEEP_ALIVE_MS];
        yield progress;
      } else if (now >= keepAliveDue) {
        keepAliveDue = now + KEEP_ALIVE_MS;
        yield ": waiting\n\n";
      } else {
        // Only a new status is announced. The figures of a search change all the time, and are sampled.
        await new Promise<void>((resolve) => {
          wake = resolve;
          setTimeout(resolve, now < progressDue ? progressDue - now : PROGRESS_MS);
        });
      }
    }
  } catch (error) {
    if (!(error instanceof UnknownJob)) throw error;
    yield event("deleted", { id });
  } finally {
    unwatch?.();
  }
}
