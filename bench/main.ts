import { Command } from "commander";
import { InputError } from "../src/model/errors.ts";
import { certificationCommand } from "./certification.ts";
import { clarabelCommand } from "./clarabel.ts";
import { burstCommand } from "./cluster/burst.ts";
import { throughputCommand } from "./cluster/throughput.ts";
import { fuzzCommand } from "./fuzz/command.ts";
import { costCommand, growthCommand } from "./growth.ts";
import { interfacesCommand } from "./interfaces.ts";
import { learningCommand } from "./learning.ts";
import { normsCommand } from "./norms.ts";
import { papersCommand } from "./papers/command.ts";
import { peersCommand } from "./peers.ts";
import { proofsCommand } from "./proofs.ts";
import { readingCommand } from "./reading.ts";
import { scaleCommand } from "./scale/command.ts";
import { scalingCommand } from "./scaling.ts";
import { simulateCommand, synthesiseCommand } from "./simulation/commands.ts";
import { techniquesCommand } from "./techniques.ts";
import { warmStartCommand } from "./warm-start.ts";

/** Every benchmark. The first runs when none is named. */
const benchmarks = [
  peersCommand,
  clarabelCommand,
  normsCommand,
  learningCommand,
  scaleCommand,
  scalingCommand,
  warmStartCommand,
  techniquesCommand,
  growthCommand,
  costCommand,
  throughputCommand,
  burstCommand,
  simulateCommand,
  synthesiseCommand,
  certificationCommand,
  proofsCommand,
  papersCommand,
  readingCommand,
  interfacesCommand,
  fuzzCommand,
];

const program = new Command("npm run bench --").description("Conifer's benchmarks");
for (const [k, benchmark] of benchmarks.entries()) program.addCommand(benchmark(), { isDefault: k === 0 });
try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 2;
}
