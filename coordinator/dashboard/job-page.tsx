import type { JobDetails } from "../job-api.ts";
import type { JobProgress, LogLine } from "../result.ts";
import { Stale } from "./action.tsx";
import { Advice } from "./advice.tsx";
import { isRefusal, request } from "./api.ts";
import { Charts } from "./charts.tsx";
import * as format from "./format.ts";
import { JobActions } from "./job-actions.tsx";
import { Figures, Terms } from "./job-facts.tsx";
import { JobLog } from "./job-log.tsx";
import { usePolled } from "./polling.ts";
import { useShell } from "./shell.ts";
import { Solution } from "./solution.tsx";
import { linkToJob, type View } from "./view.ts";

interface Loaded {
  readonly job: JobProgress;
  readonly details?: JobDetails;
  readonly log: readonly LogLine[];
  /** Why the details and the log could not be read. The job can still be stopped or deleted. */
  readonly fault?: Error;
}

/** Null if there is no such job. */
async function loadJob(id: string, signal: AbortSignal, last?: Loaded | null): Promise<Loaded | null> {
  // Other text, such as "..", could lead to another route.
  if (!/^\w+$/.test(id)) return null;
  const job = await request<JobProgress>(`jobs/${id}`, { signal }).catch((error) =>
    isRefusal(error, 404) ? null : Promise.reject(error),
  );
  if (!job) return null;
  // The rest is read from storage, so it is not asked for again while the job stands still.
  if (last && !last.fault && JSON.stringify(last.job) === JSON.stringify(job)) return last;
  return Promise.all([
    request<JobDetails>(`jobs/${id}/details`, { signal }),
    request<LogLine[]>(`jobs/${id}/log`, { signal }),
  ]).then(
    ([details, log]) => ({ job, details, log }),
    (fault) => ({ log: [], ...last, job, fault }),
  );
}

function BackLink() {
  return (
    <a class="back" href={linkToJob("")}>
      ← Jobs
    </a>
  );
}

function NoSuchJob({ id }: { id: string }) {
  return (
    <section id="no-job" class="card">
      <BackLink />
      <div class="stack notice" role="alert">
        <h2>There is no such job</h2>
        <p>
          <code>{id}</code> is not a job that you can see. It may have been deleted, or belong to someone
          else.
        </p>
      </div>
    </section>
  );
}

function Job({ job, details, log, view, error }: Loaded & { view: View; error?: Error }) {
  const { fillUploadForm } = useShell();
  const message = job.message === job.status ? "" : job.message;
  const notes = [message, ...job.warnings].filter(Boolean).join("\n");
  return (
    <>
      <section id="job" class="card" tabIndex={-1}>
        <BackLink />
        <div>
          <div class="title">
            <h2 id="job-name">{format.nameOf(job)}</h2>
            <span id="job-status" class={`badge ${job.status}`} role="status">
              {job.status}
            </span>
          </div>
          <p class="quiet">
            <code>{job.id}</code>
            {job.owner && ` · ${job.owner}`} · submitted{" "}
            <time dateTime={job.submitted}>{format.time(job.submitted)}</time>
          </p>
        </div>
        <Stale error={error} />
        {notes && <p class={`notes ${job.status}`}>{notes}</p>}
        <Advice
          message={notes}
          follow={(advice) =>
            fillUploadForm({ name: job.name, settings: { ...details?.settings, ...advice } })
          }
        />
        <JobActions job={job} details={details} />
        <Figures job={job} />
        <Charts job={job} log={log} />
      </section>
      {details && <Terms job={job} details={details} />}
      {details?.hasSolution && <Solution job={job} details={details} view={view} />}
      <JobLog log={log} />
    </>
  );
}

/** Give it the job's id as its key, so that nothing of one job is ever shown for another. */
export function JobPage({ view }: { view: View }) {
  const { value, error } = usePolled<Loaded | null>(view.job, (signal, last) =>
    loadJob(view.job, signal, last),
  );
  return (
    <>
      {value === undefined && (
        <section class="card">
          <BackLink />
          <Stale error={error} />
          <p class="empty">Loading…</p>
        </section>
      )}
      {value === null && <NoSuchJob id={view.job} />}
      {value && <Job {...value} view={view} error={error ?? value.fault} />}
    </>
  );
}
