// The Markdown report of Conifer beside its peers.
import type { Run } from "./judge.ts";
import { figure, markdownTable } from "./markdown.ts";
import { type SolverName, solvers } from "./solvers.ts";
import { chargedSeconds, gapOf, shiftedGeometricMean } from "./statistics.ts";

export interface Comparison {
  readonly model: string;
  readonly runs: Partial<Record<SolverName, Run>>;
}

const NARROW = 1e-6;
/** Below this, a peer's time says more about reading and setting up than about its search. */
const SEARCHING_SECONDS = 0.5;

export function describeRun(run: Run | undefined): string {
  if (run === undefined || run.status === "unsupported") return "–";
  if (run.fault !== undefined) return "**wrong**";
  if (run.solved) return figure(run.seconds);
  if (run.status === "failed") return "failed";
  if (run.objective === null) return "no solution";
  if (run.bound === null) return "no bound";
  return gapOf(run) > 10 ? "gap > 1000%" : `gap ${figure(100 * gapOf(run))}%`;
}

export function comparisonReport(
  rows: readonly Comparison[],
  names: readonly SolverName[],
  limit: number,
): string {
  return [modelTable(rows, names, limit), summaryTable(rows, names, limit), remarks(rows, names)]
    .join("\n\n")
    .trim();
}

function takes(run: Run | undefined): run is Run {
  return run !== undefined && run.status !== "unsupported";
}

function modelTable(rows: readonly Comparison[], names: readonly SolverName[], limit: number): string {
  const columns: [string, (runs: Comparison["runs"]) => string][] = [];
  for (const name of names) {
    const { title } = solvers[name];
    columns.push([
      `${title} s`,
      (runs) => describeRun(runs[name]) + (runs[name]?.note === "sum of squares" ? " ²" : ""),
    ]);
    if (name === "conifer") {
      columns.push(
        ["wall s", ({ conifer }) => (conifer ? figure(conifer.wallSeconds) : "–")],
        ["nodes", ({ conifer }) => `${conifer?.nodes ?? "–"}`],
        ["peak MB", ({ conifer }) => conifer?.peakMegabytes?.toFixed(0) ?? "–"],
        [
          "grade",
          ({ conifer }) => `${conifer?.grade ?? "–"} ${conifer?.width?.toExponential(0) ?? ""}`.trim(),
        ],
      );
    } else if (names.includes("conifer")) {
      columns.push([`${title} / Conifer`, (runs) => ratio(runs[name], runs.conifer, limit)]);
    }
  }
  const cells = rows.map(({ model, runs }) => [model, ...columns.map(([, cell]) => cell(runs))]);
  return markdownTable(["Model", ...columns.map(([title]) => title)], cells);
}

function ratio(peer: Run | undefined, ours: Run | undefined, limit: number): string {
  if (!takes(peer) || !takes(ours) || !(peer.solved || ours.solved)) return "–";
  const value = chargedSeconds(peer, limit) / chargedSeconds(ours, limit);
  const text = `${peer.solved ? "" : "> "}${ours.solved ? "" : "< "}${figure(value)}`;
  return value < 1 ? `${text} (loss)` : text;
}

function summaryTable(rows: readonly Comparison[], names: readonly SolverName[], limit: number): string {
  const mean = (runs: readonly Run[]) => shiftedGeometricMean(runs.map((run) => chargedSeconds(run, limit)));
  const lines: string[][] = [];
  const summarise = (title: string, name: SolverName, counts: (run: Run) => boolean) => {
    const chosen = rows.filter(({ runs }) => takes(runs[name]) && counts(runs[name]));
    if (chosen.length === 0) return;
    const [theirs, ours] = [name, "conifer" as const].map((key) =>
      chosen.flatMap(({ runs }) => runs[key] ?? []),
    );
    const losses = ours.filter((run, k) => chargedSeconds(run, limit) > chargedSeconds(theirs[k], limit));
    const byWall = ours.map((run) => ({ ...run, seconds: run.wallSeconds }));
    const against =
      name === "conifer" || ours.length === 0
        ? ["–", "–", "–", "–"]
        : [
            ...[mean(ours), mean(theirs) / mean(ours), mean(theirs) / mean(byWall)].map(figure),
            `${losses.length}`,
          ];
    const solved = `${theirs.filter((run) => run.solved).length} of ${theirs.length}`;
    lines.push([
      title,
      solved,
      `${theirs.filter((run) => run.fault).length}`,
      figure(mean(theirs)),
      ...against,
    ]);
  };
  for (const name of names) {
    const { title } = solvers[name];
    summarise(title, name, () => true);
    if (name !== "daqp") continue;
    summarise(
      `${title}, solved in over ${SEARCHING_SECONDS} s`,
      name,
      (run) => run.solved && run.seconds > SEARCHING_SECONDS,
    );
  }
  const header = [
    "Solver",
    "solved",
    "wrong",
    "mean s",
    "Conifer's mean s",
    "ratio",
    "ratio by wall",
    "losses",
  ];
  return `${markdownTable(header, lines)}

Means are geometric with a shift of 1 s, over the models that the solver takes; an unsolved model counts as ${limit} s.
A ratio above 1 favours Conifer. "By wall" charges Conifer, but not the peer, for starting its process.
² marks SCIP's runs with Q as a sum of squares.`;
}

function remarks(rows: readonly Comparison[], names: readonly SolverName[]): string {
  const lines = rows.flatMap(({ model, runs }) =>
    names.flatMap((name) => {
      const run = runs[name];
      if (run?.fault !== undefined) return `- ${model}: ${solvers[name].title} is wrong: ${run.fault}`;
      return run?.status === "failed" ? `- ${model}: ${solvers[name].title} failed: ${run.note}` : [];
    }),
  );
  const total = (count: "nodes" | "fallbacks") =>
    rows.reduce((sum, { runs }) => sum + (runs.conifer?.[count] ?? 0), 0);
  if (total("fallbacks") > 0)
    lines.push(`Conifer fell back on another oracle at ${total("fallbacks")} of ${total("nodes")} nodes.`);
  const pairs = rows.flatMap(({ runs: { conifer, released } }) =>
    conifer?.solved && released?.solved ? [[conifer.seconds, released.seconds]] : [],
  );
  const [now, then] = [0, 1].map((k) => pairs.reduce((sum, pair) => sum + pair[k], 0));
  if (pairs.length > 0)
    lines.push(
      `On the ${pairs.length} models that both solve, Conifer takes ${figure(now)} s and ${solvers.released.title} ${figure(then)} s.`,
    );
  const answers = rows.flatMap(({ runs: { conifer } }) =>
    conifer?.solved && conifer.objective !== null ? conifer : [],
  );
  const narrow = answers.filter(({ grade, width = Infinity }) => grade === "exact" || width <= NARROW);
  if (answers.some(({ grade }) => grade === "enclosure"))
    lines.push(
      `${narrow.length} of Conifer's ${answers.length} optima are exact, or enclosed to ${NARROW} relative.`,
    );
  return lines.join("\n");
}
