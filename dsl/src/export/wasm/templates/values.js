// The package's errors, and the way between JavaScript's values and the flat arrays that the module reads.

export class DataError extends Error {
  name = "DataError";

  constructor(message, parameter) {
    super(message);
    this.parameter = parameter;
  }
}

export class Unsolved extends Error {
  name = "Unsolved";

  constructor(message, report) {
    super(message);
    this.report = report;
  }
}

export const upperTriangle = (matrix) => ({ part: 1, matrix });
export const lowerTriangle = (matrix) => ({ part: 2, matrix });

function refuse(name, fault) {
  throw new DataError(`\`${name}\` ${fault}`, name);
}

const describe = (value) => (typeof value === "number" || value == null ? String(value) : `of type ${typeof value}`);

export function only(object, keys) {
  const unknown = Object.keys(object ?? {}).find((key) => !keys.includes(key));
  if (unknown !== undefined) refuse(unknown, `is not one of ${keys.join(", ")}`);
}

export const property = (object, key) => object?.[key];

export function scalar(name, value) {
  return typeof value === "number" ? value : refuse(name, `is ${describe(value)}, expected a number`);
}

export function size(name, value, bits = 32) {
  const fits = Number.isInteger(value) && value >= 0 && value < 2 ** bits;
  return fits ? value : refuse(name, `has the value ${describe(value)}, expected a whole number from 0 to ${2 ** bits - 1}`);
}

export function elements(name, value) {
  const isList = typeof value === "object" && Number.isInteger(value?.length);
  return isList ? Array.from(value) : refuse(name, `is ${describe(value)}, expected an array`);
}

export function vector(name, value) {
  if (value instanceof Float64Array) return value;
  const entry = (v, i) => (typeof v === "number" ? v : refuse(name, `has no number at index ${i}`));
  return Float64Array.from(elements(name, value), entry);
}

export const index = (name, value) => Uint32Array.from(elements(name, value), (v) => size(name, v));

// A dense matrix comes back by rows, and has no `colptr`.
export function matrix(name, value, mayBeSparse) {
  const [part, given] = value?.part === 1 || value?.part === 2 ? [value.part, value.matrix] : [0, value];
  if (mayBeSparse && given?.colptr !== undefined) {
    const [rows, cols] = [size(name, given.rows), size(name, given.cols)];
    const [colptr, rowidx] = [index(name, given.colptr), index(name, given.rowidx)];
    return { part, rows, cols, colptr, rowidx, values: vector(name, given.values) };
  }
  const lines = elements(name, given).map((line) => vector(name, line));
  const [rows, cols] = [lines.length, lines[0]?.length ?? 0];
  const values = new Float64Array(rows * cols);
  lines.forEach((line, i) => {
    if (line.length !== cols) refuse(name, `has ${line.length} entries in row ${i}, but ${cols} in row 0`);
    values.set(line, i * cols);
  });
  return { part, rows, cols, values };
}

export function toRows(values, rows, cols) {
  return Array.from({ length: rows }, (_, i) => Float64Array.from({ length: cols }, (_, j) => values[i + j * rows]));
}

export const toRecord = (keys, values) => Object.fromEntries(keys.map((key, k) => [key, values[k]]));
