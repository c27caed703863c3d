import { expect, test } from "vitest";
import { Arena } from "../../src/linalg/kernels/arena.ts";
import { Random } from "../../src/model/random.ts";

/** Runs `use` on the SIMD kernels and on their twins, with the same random data. */
function onBoth(seed: number, use) {
  return [true, false].map((simd) => {
    const arena = new Arena(4000, simd);
    const random = new Random(seed);
    // Eighths keep every sum exact, whatever the order of its terms.
    const filled = (length: number) => {
      const array = arena.doubles(length);
      for (let k = 0; k < array.length; k++)
        array[k] = random.next() < 0.3 ? 0 : random.integer(1, 80) / 8 - 5.0625;
      return array;
    };
    return use(arena, filled, 4 * random.integer(1, 12), random);
  });
}

test.each([
  [
    "addRows",
    ({ kernels }, filled, length, random) => {
      const rows = random.integer(0, 19);
      const target = filled(length);
      return [kernels.addRows(target, filled(rows * length), length, filled(rows), rows), ...target];
    },
  ],
  [
    "multiplyRows",
    ({ kernels }, filled, _, random) => {
      const [rows, columns, width, from] = [0, 1, 2, 3].map(() => random.integer(1, 9));
      const target = filled(rows * columns + 1);
      kernels.multiplyRows(
        target,
        filled(from + rows * width),
        from,
        rows,
        filled(columns * width),
        columns,
        width,
      );
      return [...target].map((entry) => entry + 0);
    },
  ],
])("%s agrees with its twin", (_, use) => {
  for (let seed = 0; seed < 100; seed++) {
    const [simd, plain] = onBoth(seed, use);
    expect(simd).toEqual(plain);
  }
});
