import { InputError } from "../../model/errors.ts";
import { nearestDouble } from "../../model/literal.ts";
import { checkCount } from "../limits.ts";
import { advance, readCount, type TextCursor } from "./cursor.ts";

/** What the modelling language wants echoed in the .sol file. */
export interface Echo {
  readonly options: readonly number[];
  readonly boundTolerance?: number;
}

/** The ten lines of text that begin both forms (Gay, "Writing .nl Files"). */
export interface NlHeader {
  readonly binary: boolean;
  readonly littleEndian: boolean;
  readonly name: string;
  readonly echo: Echo;
  readonly variables: number;
  readonly rows: number;
  readonly objectives: number;
  /** These come first among the rows. */
  readonly nonlinearRows: number;
  readonly definedVariables: number;
  readonly rowEntries: number;
  readonly objectiveEntries: number;
  /** Variables from the first number up to, but not including, the second. */
  readonly integerRanges: readonly Range[];
  readonly binaryRange: Range;
}

type Range = readonly [start: number, end: number];

const MOST_OPTIONS = 9;
/** As the second option, this says that a tolerance follows the options. */
const WITH_TOLERANCE = 3;
const BIG_ENDIAN = 2;

export function readHeader(cursor: TextCursor, fileBytes: number): NlHeader {
  const form = advance(cursor).letter();
  if (form !== "g" && form !== "b") throw new InputError('an .nl file begins with "g" or "b"');
  const echo = readEcho(cursor);
  const name = /^problem\s+(.*)/.exec(cursor.comment())?.[1] ?? "";

  const [variables, rows, objectives, , , logical] = readCounts(cursor, 3);
  checkCount(variables, "variables");
  checkCount(rows, "rows");
  if (variables + rows + objectives > fileBytes)
    throw new InputError("the file is too short for these numbers of variables, rows and objectives");
  if (logical > 0) throw new InputError("logical constraints are not supported: write them with binaries");
  const [nonlinearRows, , complementary] = readCounts(cursor, 2);
  if (complementary > 0) throw new InputError("complementarity constraints are not supported");
  if (nonlinearRows > rows) throw new InputError(`there are only ${rows} rows`);
  readCounts(cursor, 2);
  const [inRows, inObjectives, inBoth] = readCounts(cursor, 3);
  const [, functions, arithmetic] = readCounts(cursor, 2);
  if (functions > 0) throw new InputError("imported functions are not supported");
  if (form === "b" && arithmetic > BIG_ENDIAN) throw new InputError("the numbers are not IEEE doubles");

  // Integers are known only by position (Gay, "Hooking Your Solver to AMPL", tables 3 and 4). The nonlinear
  // variables come first: those of both rows and objectives, those of rows alone, those of objectives alone.
  // Each group ends with its integers. The linear binaries and the other linear integers come last of all.
  const [binaries, integers, integersInBoth, integersInRows, integersInObjectives] = readCounts(cursor, 5);
  const nonlinear = Math.max(inRows, inObjectives);
  const groups = [
    [0, inBoth, integersInBoth],
    [inBoth, inRows, integersInRows],
    [inRows, nonlinear, integersInObjectives],
    [nonlinear, variables, binaries + integers],
  ];
  if (groups.some(([start, end, count]) => count > end - start))
    throw new InputError("these numbers of integers do not fit the numbers of variables above");

  const [rowEntries, objectiveEntries] = readCounts(cursor, 2);
  readCounts(cursor, 2);
  const definedVariables = readCounts(cursor, 5).reduce((total, count) => total + count);
  return {
    binary: form === "b",
    littleEndian: arithmetic !== BIG_ENDIAN,
    name,
    echo,
    variables,
    rows,
    objectives,
    nonlinearRows,
    definedVariables,
    rowEntries,
    objectiveEntries,
    integerRanges: groups.map(([, end, count]) => [end - count, end]),
    binaryRange: [variables - integers - binaries, variables - integers],
  };
}

function readEcho(cursor: TextCursor): Echo {
  const count = cursor.hasMore() ? readCount(cursor) : 0;
  if (count > MOST_OPTIONS) throw new InputError(`there can be at most ${MOST_OPTIONS} options`);
  const options = Array.from({ length: count }, () => cursor.integer());
  const further: number[] = [];
  while (cursor.hasMore()) further.push(nearestDouble(cursor.number()));
  return options[1] === WITH_TOLERANCE ? { options, boundTolerance: further[0] ?? 0 } : { options };
}

function readCounts(cursor: TextCursor, least: number): number[] {
  const counts: number[] = [];
  advance(cursor);
  while (counts.length < least || cursor.hasMore()) counts.push(readCount(cursor));
  return counts;
}
