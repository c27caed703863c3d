// What the engine asks of its caller while it runs. All have one type, since each type costs a compilation.

/** In the caller's units. It may drop during a solve. */
export declare function currentCutoff(): f64;
/** 1 once the work should end. */
export declare function interruption(): f64;
/** 1 if the objective falls for ever along the engine's ray. */
export declare function unboundedness(): f64;
