/** Union–find on the numbers below a count, with path halving. */
export class DisjointSets {
  private readonly parent: Int32Array;

  constructor(count: number) {
    this.parent = new Int32Array(count).map((_, k) => k);
  }

  rootOf(member: number): number {
    const { parent } = this;
    let root = member;
    for (; parent[root] !== root; root = parent[root]) parent[root] = parent[parent[root]];
    return root;
  }

  /** The root of `other` becomes that of both. */
  join(member: number, other: number): void {
    this.parent[this.rootOf(member)] = this.rootOf(other);
  }
}
