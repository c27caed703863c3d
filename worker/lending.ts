/** How a root task's large factorisations borrow the worker's idle threads, and how those help. */
import { MessageChannel, parentPort, receiveMessageOnPort } from "node:worker_threads";
import { help, type Lender, type SharedFactorisation } from "../src/linalg/factors/sharing.ts";
import { countSharedMemory } from "./memory-ration.ts";
import type { HelpOrder, HelpRequest } from "./orders.ts";
import { pulse } from "./vitals.ts";

/** The shares travel in ports, because the main thread would keep a memory that it had seen until its next collection. */
export function lenderOf(mostHelpers: number): Lender {
  return {
    mostHelpers,
    willShare: countSharedMemory,
    newSignals: (length) => new Int32Array(new SharedArrayBuffer(length * Int32Array.BYTES_PER_ELEMENT)),
    offer(shares) {
      const ports = shares.map((share) => {
        const { port1, port2 } = new MessageChannel();
        port1.postMessage(share);
        port1.close();
        return port2;
      });
      parentPort?.postMessage({ ports, signals: shares[0].signals } satisfies HelpRequest, ports);
    },
  };
}

let lastBytes = 0;

export function giveHelp({ port, recall }: HelpOrder): void {
  const share: SharedFactorisation = receiveMessageOnPort(port)?.message;
  port.close();
  // Memories of one size are taken for one, which at worst leaves them to the collection that follows the last help.
  const bytes = share.memory.buffer.byteLength;
  countSharedMemory(bytes === lastBytes ? 1 : bytes);
  lastBytes = bytes;
  help(share, () => {
    pulse();
    return Atomics.load(recall, 0) === 1;
  });
}
