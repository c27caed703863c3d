export interface Limits {
  readonly mostJobs: number;
  readonly requestsPerSecond: number;
  /** The memory in which one upload must be read. */
  readonly uploadMegabytes: number;
}
