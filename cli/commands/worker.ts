import { availableParallelism, hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { threadsThatFit } from "../../src/transport/address-space.ts";
import { Health } from "../../worker/health.ts";
import { THREAD_TIMEOUT_SECONDS, Threads } from "../../worker/threads.ts";
import { Worker } from "../../worker/worker.ts";
import { threadsOption, wholeNumber } from "../options.ts";
import { printJson } from "../output.ts";
import { addRemoteOptions, brokerAddress, type RemoteOptions } from "../remote.ts";
import { logLevelOption, openLog } from "../serving.ts";
import { aborted, interruption } from "../signals.ts";

/** A task that is handed back may come straight to this worker's last request, and must be handed back again. */
const LINGER_MS = 100;

/** A worker that `cluster` started has a channel to it, which closes however the parent dies. */
function orphaned(): Promise<void> {
  return new Promise((resolve) => {
    if (process.send && !process.connected) resolve();
    else process.once("disconnect", resolve);
  });
}

interface WorkerOptions extends RemoteOptions {
  readonly threads?: number;
  readonly threadMemory?: number;
  readonly threadTimeout: number;
  readonly logLevel: string;
}

export function addWorker(program: Command): void {
  const command = program
    .command("worker")
    .description("lend this machine's cores to a cluster")
    .addOption(threadsOption("solver threads (default: all cores)"))
    .option(
      "--thread-memory <MB>",
      "replace a thread whose JavaScript heap outgrows this",
      wholeNumber(1, 2 ** 20),
    )
    .option(
      "--thread-timeout <seconds>",
      "replace a thread that owes an answer and does nothing for this long",
      wholeNumber(1, 2 ** 20),
      THREAD_TIMEOUT_SECONDS,
    )
    .addOption(logLevelOption());
  addRemoteOptions(command).action(async (options: WorkerOptions) => {
    const threads = new Threads({
      heapMegabytes: options.threadMemory,
      timeoutSeconds: options.threadTimeout,
    });
    const threadCount = threadsThatFit(options.threads ?? availableParallelism());
    const tested = threads.test(threadCount);
    // It runs while the connection is made, and is awaited after that.
    tested.catch(() => {});
    const { randomBytes } = await import("node:crypto");
    const { Broker } = await import("../../src/transport/nats/broker.ts");
    const log = await openLog("worker", options.logLevel);
    const broker = await Broker.connect(brokerAddress(options), log);
    const name = `${hostname()}-${process.pid}-${randomBytes(2).toString("hex")}`;
    await tested;
    const health = new Health(() => threads.test(threadCount), log);
    const worker = new Worker(await broker.transport(), threads, { name, threadCount, log, health });
    const stop = interruption();
    const facts = { worker: name, threads: threadCount, nats: broker.url };
    log.info(facts, "worker ready");
    if (options.json) printJson(facts);
    const working = worker.work();
    try {
      await Promise.race([working, aborted(stop), orphaned()]);
    } finally {
      await worker.drain();
      await Promise.race([working.catch(() => {}), sleep(LINGER_MS)]);
      await broker.close();
    }
  });
}
