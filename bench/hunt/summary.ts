import { type ParameterName, techniqueNames } from "../../src/model/settings.ts";
import { markdownTable } from "../markdown.ts";
import type { Case } from "./cases.ts";
import { type Finding, KINDS } from "./judge.ts";
import { hasFired } from "./techniques.ts";
import type { Outcome } from "./trial.ts";

/** The share of models that may end as `failed`. */
const MOST_FAILED = 1e-4;

/** These are answers that mislead nobody. Any other finding fails the hunt. */
const TOLERATED: readonly Finding["kind"][] = ["failed", "open by a tolerance", "unproved", "uncertified"];

class Tally {
  cases = 0;
  milliseconds = 0;
  readonly findings = new Map<Finding["kind"], number>();

  count(kind: Finding["kind"]): number {
    return this.findings.get(kind) ?? 0;
  }
}

/** Counts what a hunt finds, in all and by family, change and route. */
export class Summary {
  private readonly total = new Tally();
  private readonly groups = {
    family: new Map<string, Tally>(),
    change: new Map<string, Tally>(),
    route: new Map<string, Tally>(),
  };

  private readonly reached = new Map<string, number>();
  private readonly probes = new Map(techniqueNames.map((name) => [name, { tried: 0, fired: 0 }]));

  addProbe(technique: ParameterName, on: Outcome, off: Outcome): void {
    const counts = this.probes.get(technique);
    if (!counts || !on.trace || !off.trace) return;
    counts.tried++;
    if (hasFired(technique, on.trace, off.trace)) counts.fired++;
  }

  add({ family, change, route }: Case, { finding, trace }: Outcome, milliseconds: number): void {
    for (const name of trace?.reached ?? []) this.reached.set(name, (this.reached.get(name) ?? 0) + 1);
    const tallyOf = (group: Map<string, Tally>, name: string) => {
      const tally = group.get(name) ?? new Tally();
      group.set(name, tally);
      return tally;
    };
    const tallies = [
      this.total,
      tallyOf(this.groups.family, family),
      tallyOf(this.groups.change, change.includes("+") ? "several" : change),
      tallyOf(this.groups.route, route),
    ];
    for (const tally of tallies) {
      tally.cases++;
      tally.milliseconds += milliseconds;
      if (finding) tally.findings.set(finding.kind, tally.count(finding.kind) + 1);
    }
  }

  get hasPassed(): boolean {
    const { total } = this;
    const isTolerable = [...total.findings.keys()].every((kind) => TOLERATED.includes(kind));
    return isTolerable && total.count("failed") <= MOST_FAILED * total.cases;
  }

  toString(): string {
    const kinds = KINDS.filter((kind) => this.total.count(kind) > 0);
    const line = ([name, tally]: [string, Tally]) => [
      name,
      `${tally.cases}`,
      (tally.milliseconds / tally.cases).toFixed(0),
      ...kinds.map((kind) => `${tally.count(kind) || ""}`),
    ];
    const tables = Object.entries(this.groups).map(([title, group]) => {
      const rows = [...group].sort(([a], [b]) => a.localeCompare(b));
      return markdownTable([title, "models", "ms", ...kinds], rows.map(line));
    });
    const counts = KINDS.map((kind) => `${this.total.count(kind)} ${kind}`).join(", ");
    const reached = [...this.reached].map(([name, count]) => `${name} ${count}`).sort();
    const probes = [...this.probes].filter(([, { fired }]) => fired > 0);
    const unseen = techniqueNames.filter((name) => this.probes.get(name)?.fired === 0);
    const coverage = [
      `Solves that reached: ${reached.join(", ")}.`,
      `Fired, of the times that it was tried off: ${probes.map(([name, { fired, tried }]) => `${name} ${fired}/${tried}`).join(", ") || "none"}.`,
      `Not seen to fire: ${unseen.join(", ") || "none"}.`,
    ];
    return [...coverage, ...tables, `${this.total.cases} models: ${counts}`].join("\n\n");
  }
}
