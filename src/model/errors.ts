/** The user's model, file or options are at fault. The message names the cause and stands alone. */
export class InputError extends Error {
  override readonly name: string = "InputError";
}

/** Ends a step that was interrupted, and that has nothing to give until it is done. */
export class Interruption extends Error {
  override readonly name = "Interruption";
}
