import { useLayoutEffect, useRef } from "preact/hooks";
import type uPlot from "uplot";
import type { JobProgress, LogLine } from "../result.ts";
import { hasEnded } from "../status.ts";
import { type Curve, Plot } from "./plot.ts";

const BOUNDS: readonly Curve[] = [
  { label: "incumbent", colour: "#2a9463", kind: "level" },
  { label: "bound", colour: "#3b82d6", kind: "level" },
];
const NODES: readonly Curve[] = [{ label: "open", colour: "#c9821a", kind: "count" }];

function Chart({ curves, data }: { curves: readonly Curve[]; data: uPlot.AlignedData }) {
  const container = useRef<HTMLDivElement>(null);
  const plot = useRef<Plot>(null);
  useLayoutEffect(() => {
    if (plot.current) plot.current.show(data);
    else if (container.current) plot.current = new Plot(container.current, curves, data);
  });
  useLayoutEffect(() => () => plot.current?.destroy(), []);
  return <div ref={container} />;
}

export function Charts({ job, log }: { job: JobProgress; log: readonly LogLine[] }) {
  const points = [...log, job].sort((a, b) => a.seconds - b.seconds);
  const times = points.map((point) => point.seconds);
  const levels = [points.map((point) => point.objective), points.map((point) => point.bound)];
  const hasLevels = levels.flat().some((level) => level !== null);
  if (!hasLevels && job.nodes === 0)
    return hasEnded(job.status) ? null : (
      <p class="empty">The charts start with the first solution or bound.</p>
    );
  return (
    <div class="charts">
      <figure id="bounds-chart">
        <figcaption>Incumbent and bound</figcaption>
        {hasLevels ? (
          <Chart curves={BOUNDS} data={[times, ...levels]} />
        ) : (
          <p class="empty">There is no solution or finite bound to chart.</p>
        )}
      </figure>
      <figure id="nodes-chart">
        <figcaption>Open nodes</figcaption>
        <Chart curves={NODES} data={[times, points.map((point) => point.openNodes)]} />
      </figure>
    </div>
  );
}
