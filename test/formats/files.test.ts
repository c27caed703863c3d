import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { mutate } from "../../bench/fuzz/mutations.ts";
import { formatModel, parseModel, ReadInterrupted, readModel, writeModel } from "../../src/formats/index.ts";
import { ModelParser } from "../../src/formats/parser.ts";
import { InputError } from "../../src/model/errors.ts";
import { Random } from "../../src/model/random.ts";
import { SAMPLE_LP, SAMPLE_MPS, saved, scratch } from "./support.ts";

const depot = parseModel(SAMPLE_LP, "lp");
const withoutIndicator = { ...depot, model: { ...depot.model, indicators: [] } };

const FORMS = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  tabs: (text) => text.replace(/ {2,}|^ /gm, "\t"),
  "no-break spaces": (text) => text.replaceAll(" ", "\u00a0"),
  "lower case": (text) => text.toLowerCase(),
  "no final newline": (text) => text.trimEnd(),
};

describe.each([
  ["lp", SAMPLE_LP, depot],
  ["mps", SAMPLE_MPS, depot],
  ["json", formatModel(depot.model, "json"), depot],
  ["qplib", formatModel(withoutIndicator.model, "qplib"), withoutIndicator],
])("%s", (format, text, clean) => {
  test.each(Object.keys(FORMS))("reads the same with %s, whole or byte by byte", async (form) => {
    const bytes = Buffer.from(FORMS[form](text));
    expect(await readModel(saved(`form.${format}`, bytes))).toEqual(clean);
    const parser = new ModelParser(undefined);
    for (const byte of bytes) parser.push(Buffer.of(byte));
    expect(parser.finish()).toEqual(clean);
  });

  test.each([
    ["UTF-16LE", Buffer.from(`\ufeff${text}`, "utf16le"), "not UTF-8: it holds zero bytes"],
    ["UTF-16BE", Buffer.from(text, "utf16le").swap16(), "not UTF-8: it holds zero bytes"],
    ["Latin-1", Buffer.from(text, "latin1"), 'not UTF-8: see the name "caf\ufffd"'],
  ])("is refused in %s", (_, bytes, message) => {
    expect(() => parseModel(bytes, format)).toThrow(message);
  });

  test.each(["a.lp", "a.mps", "a.txt", "a.mps.gz"])("is known by its content when named %s", async (name) => {
    expect(await readModel(saved(name, text))).toEqual(clean);
    expect(await readModel(saved(name, gzipSync(text)))).toEqual(clean);
  });

  test.each(["", ".gz"])("is written to a file and read back%s", async (suffix) => {
    const path = join(scratch(), `out.${format}${suffix}`);
    await writeModel(clean.model, path);
    expect(readFileSync(path)[0] === 0x1f).toBe(suffix === ".gz");
    expect(await readModel(path)).toEqual(clean);
  });
});

test("a comment may be in another encoding", () => {
  const bytes = Buffer.concat([Buffer.from("* Universität\n", "latin1"), Buffer.from(SAMPLE_MPS)]);
  expect(parseModel(bytes, "mps")).toEqual(depot);
});

const long = SAMPLE_MPS.replace("RHS\n", `${"* a comment of no interest\n".repeat(400_000)}RHS\n`);

test("a large gzip file is streamed", async () => {
  expect(await readModel(saved("long.mps.gz", gzipSync(long)))).toEqual(depot);
});

test("a mutated gzip file is read, or refused as bad input", async () => {
  const random = new Random(5);
  for (let k = 0; k < 200; k++) {
    const outcome = await readModel(saved("mutant.gz", mutate(gzipSync(SAMPLE_MPS), random))).catch(
      (error) => error,
    );
    if (!(outcome instanceof InputError)) expect(outcome).toEqual(depot);
  }
});

test("reading stops between chunks when interrupted", async () => {
  let asked = 0;
  const reading = readModel(saved("long.mps", long), { interrupted: () => ++asked > 2 });
  await expect(reading).rejects.toThrow(ReadInterrupted);
});

test.each([
  ["empty.lp", "", /empty.lp: the file is empty/],
  ["prose.txt", "Dear reader", /known format/],
  ["cut.mps.gz", gzipSync(SAMPLE_MPS).subarray(0, 80), /gzip data is cut short/],
  ["archive.mps", "PK\x03\x04", /packed with zip/],
  ["bad.lp", "min\r\n x +\r\n <= 1", /bad.lp: line 3: /],
])("%s is refused with its cause", async (name, content, message) => {
  await expect(readModel(saved(name, content))).rejects.toThrow(message);
});

test("a missing file and a folder are bad input", async () => {
  await expect(readModel(join(scratch(), "absent.lp"))).rejects.toThrow(InputError);
  await expect(readModel(scratch())).rejects.toThrow(/a folder/);
});

test("a refused write leaves the earlier file as it was", async () => {
  const path = saved("kept.lp", "earlier");
  await expect(writeModel({ ...depot.model, start: depot.model.cost.values }, path)).rejects.toThrow(
    /cannot hold/,
  );
  expect(readFileSync(path, "utf8")).toBe("earlier");
  expect(readdirSync(dirname(path)).filter((name) => name.startsWith("kept"))).toEqual(["kept.lp"]);
});

test.each([
  ["vectors of bounds", "", " LO é x 2\n LO è x 9\n", 'see the name "\ufffd"'],
  ["free rows", " N é\n N è\n", "", "see line 5"],
])("two %s whose names differ only in Latin-1 are not taken for one", (_, rows, bounds, message) => {
  const text = `NAME\nROWS\n N cost\n${rows}COLUMNS\n x cost 1\nBOUNDS\n${bounds}ENDATA\n`;
  expect(() => parseModel(Buffer.from(text, "latin1"), "mps")).toThrow(`not UTF-8: ${message}`);
  expect(parseModel(text, "mps").model.lower.values[0]).toBe(bounds ? 2 : 0);
});
