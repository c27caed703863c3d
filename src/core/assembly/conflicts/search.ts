// What conflict analysis asks of its caller.

export declare function currentCutoff(): f64;
/** The work of all relaxations so far. */
export declare function relaxationWork(): f64;
/** Records that a region with this bound is given up. */
export declare function closeRegion(bound: f64): void;
/** Shows the caller the newest no-good, which claims this bound. Returns its serial number. */
export declare function showNoGood(bound: f64): i32;
