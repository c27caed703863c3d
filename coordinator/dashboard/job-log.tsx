import { useState } from "preact/hooks";
import type { LogLine } from "../result.ts";
import * as format from "./format.ts";

const row = (time: string, figures: readonly string[], event: string) =>
  `${time.padEnd(19)}${figures.map((figure) => figure.padStart(17)).join("")}  ${event}`;

const HEADING = row("", ["time", "objective", "bound"], "");

const lineText = ({ time, seconds, event, detail, objective, bound }: LogLine) =>
  row(
    format.time(time),
    [format.duration(seconds), format.value(objective), format.value(bound)],
    `${event} ${detail}`,
  );

export function JobLog({ log }: { log: readonly LogLine[] }) {
  const [isOpen, setOpen] = useState(false);
  return (
    <details class="card" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>Log</summary>
      <pre id="log">{isOpen && [HEADING, ...log.map(lineText)].join("\n")}</pre>
    </details>
  );
}
