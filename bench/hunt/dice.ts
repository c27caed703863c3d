import { Fraction } from "fraction.js";
import { Random } from "../../src/model/random.ts";
import { type Affine, dot } from "./draft.ts";

export const repeat = <T>(length: number, make: (k: number) => T): T[] =>
  Array.from({ length }, (_, k) => make(k));

/** The random choices that models are made of. */
export class Dice extends Random {
  chance(probability: number): boolean {
    return this.next() < probability;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.integer(0, choices.length - 1)];
  }

  /** A key, with a probability in proportion to its entry's `share`. */
  byShare<Key extends string>(table: Readonly<Record<Key, { readonly share: number }>>): Key {
    const keys = Object.keys(table) as Key[];
    let left = this.next() * keys.reduce((total, key) => total + table[key].share, 0);
    for (const key of keys) {
      left -= table[key].share;
      if (left < 0) return key;
    }
    return keys[0];
  }

  shuffled<T>(items: readonly T[]): T[] {
    const keyed = items.map((item) => ({ item, key: this.next() }));
    return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
  }

  /** A number with this many decimal places. */
  decimal(least: number, most: number, places = 1): Fraction {
    const unit = 10 ** places;
    return new Fraction(this.integer(Math.round(least * unit), Math.round(most * unit)), unit);
  }

  nonzero(size: number): number {
    return this.integer(1, size) * this.pick([-1, 1]);
  }

  /** A sum of the parts with whole weights up to `size`, of which about this share, and at least one, are not zero. */
  combination(parts: readonly Affine[], size: number, density = 0.8): Affine {
    const sure = this.integer(0, parts.length - 1);
    return dot(
      parts.map((_, k) => (k === sure || this.chance(density) ? this.nonzero(size) : 0)),
      parts,
    );
  }
}
