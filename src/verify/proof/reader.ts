import { decimalOf, parseFraction } from "../../rational/decimal.ts";
import { type Rational, toNumber } from "../../rational/rational.ts";
import { Rejection } from "../document.ts";
import { type Entries, Form } from "./format.ts";

/** Reads the fields of one record. */
export class FieldReader {
  place = 0;
  readonly bytes: Buffer;
  private readonly view: DataView;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get ended(): boolean {
    return this.place === this.bytes.length;
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  /** Seven bits to a byte, the lowest first. */
  count(): number {
    let value = 0;
    for (let unit = 1; unit <= 2 ** 28; unit *= 128) {
      const byte = this.byte();
      value += (byte & 127) * unit;
      if (byte < 128) return value;
    }
    throw new Rejection("a count is longer than five bytes");
  }

  below(end: number, what: string): number {
    const value = this.count();
    if (value >= end) throw new Rejection(`the model has no ${what} ${value}`);
    return value;
  }

  double(): number {
    return this.view.getFloat64(this.skip(8), true);
  }

  /** A finite number, which is short if it is small and whole. */
  value(): number {
    const code = this.count();
    if (code === 0) return finite(this.double());
    return code % 2 === 1 ? (code - 1) / 2 : -code / 2;
  }

  entries(length: number, what: string): Entries {
    const index: number[] = [];
    const values: number[] = [];
    const fractions: Rational[] = [];
    for (let left = this.count(), k = -1; left > 0; left--) {
      const head = this.count();
      const form = head % 4;
      k += 1 + (head - form) / 4;
      if (k >= length) throw new Rejection(`the model has no ${what} ${k}`);
      if (form === Form.Value) values.push(this.value());
      else if (form === Form.Single) values.push(finite(this.view.getFloat32(this.skip(4), true)));
      else if (form === Form.Double) values.push(finite(this.double()));
      else {
        fractions[index.length] = this.fraction();
        values.push(toNumber(fractions[index.length]));
      }
      index.push(k);
    }
    if (fractions.length === 0) return { index, values };
    return { index, values, exact: values.map((value, k) => fractions[k] ?? decimalOf(value)) };
  }

  private fraction(): Rational {
    const from = this.skip(this.count());
    return fractionOf(this.bytes.toString("latin1", from, this.place), "an exact entry");
  }

  private skip(length: number): number {
    if (this.place + length > this.bytes.length) throw new Rejection("the record ends before its tree does");
    this.place += length;
    return this.place - length;
  }
}

export function finite(value: unknown): number {
  if (typeof value === "number" && Number.isFinite(value)) return value;
  throw new Rejection("a finite number is missing");
}

export function indexBelow(value: unknown, end: number, what: string): number {
  const index = finite(value);
  if (Number.isInteger(index) && index >= 0 && index < end) return index;
  throw new Rejection(`the model has no ${what} ${index}`);
}

export function fractionOf(text: unknown, what: string): Rational {
  const value = typeof text === "string" ? parseFraction(text) : undefined;
  if (!value) throw new Rejection(`${what} must be a string "p/q" of two whole numbers, with q positive`);
  return value;
}

export function listOf(value: unknown, what: string): readonly unknown[] {
  if (Array.isArray(value)) return value;
  throw new Rejection(`${what} must be a list`);
}

export function fieldsOf(value: unknown, what: string): Readonly<Record<string, unknown>> {
  if (typeof value === "object" && value !== null) return value as Record<string, unknown>;
  throw new Rejection(`${what} must be an object`);
}
