import { needsCompactProcess } from "../src/transport/address-space.ts";
import { Threads } from "../worker/threads.ts";
import { dieWithLauncher, relaunch } from "./relaunch.ts";

if (needsCompactProcess()) {
  void relaunch();
} else {
  // Booting a thread is the slowest step of a small solve, so it begins before anything else is loaded.
  const pool = process.argv[2] === "solve" || process.argv.includes("-AMPL") ? new Threads() : undefined;
  dieWithLauncher();
  if (process.argv[2] === "session") void import("./session/main.ts").then(({ runSession }) => runSession());
  else if (process.argv.includes("info"))
    void import("./explaining-program.ts").then(({ runExplainingProgram }) => runExplainingProgram(pool));
  else void import("./program.ts").then(({ runProgram }) => runProgram(pool));
}
