/** A place in the core's memory. */
export type Address = number;

/** A region. Once it is released, its exports throw. */
export interface Owner<Exports> {
  readonly exports: Exports;
  readonly address: Address;
}

/** An object in the core. The build makes a subclass for each kind, with the functions that take it first. */
export class Handle<Exports> {
  declare readonly owner: Owner<Exports>;
  declare readonly address: Address;

  constructor(owner: Owner<Exports>, address: Address) {
    this.owner = owner;
    this.address = address;
  }

  /** As an argument of a call that this region makes. */
  addressFor(caller: Owner<Exports>): Address {
    if (caller.exports === this.owner.exports) return this.address;
    throw new Error("an object of the core was used after its release, or with one of another instance");
  }
}
