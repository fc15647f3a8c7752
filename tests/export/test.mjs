// The JavaScript package of bindings.sg, in the folder that BINDINGS names. Each answer has a closed form.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

const bindings = await import(`${process.env.BINDINGS}/bindings.js`);
const { ClipMatrix, DataError, Qp, Unsolved, Walk, upperTriangle } = bindings;
bindings.initSync({ module: readFileSync(`${process.env.BINDINGS}/pkg/solvers_bg.wasm`) });

function near(found, expected, tolerance = 1e-4) {
  if (typeof expected === "number") return assert.ok(Math.abs(found - expected) < tolerance, `${found} for ${expected}`);
  assert.equal(found.length, expected.length);
  expected.forEach((entry, k) => near(found[k], entry, tolerance));
}

// With the bound active, the answer is (1, 3)u/4 and the multiplier 1 − 7u/4.
const upper = { rows: 2, cols: 2, colptr: [0, 1, 3], rowidx: Int32Array.of(0, 0, 1), values: [4, 1, 2] };
const bowl = { P: upperTriangle(upper), q: Float32Array.of(-1, -1), A: [[1, 1]], l: [-Infinity], u: [0.2] };

test("a refused value is named and changes nothing", () => {
  const solver = new Qp(bowl, { tolerance: 1e-8 });
  near(solver.solve().objective, -0.165, 1e-7);
  const cases = {
    q: [[1], [1, NaN], ["1", "2"], [1, null], [1, , 2], "12", 1, undefined].map((q) => () => solver.set_q(q)),
    P: [upper, { ...upper, rowidx: [0, 0, 9] }, { ...upper, rowidx: [0, 0, -1] }, [[4, 1], [1]], null].map((P) => () => solver.set_P(P)),
    tolerance: [NaN, "1"].map((tolerance) => () => solver.set_settings({ tolerance })),
    time_limit: [() => solver.set_settings({ time_limit: 1 })],
    u: [() => new Qp({ ...bowl, u: undefined })],
  };
  for (const [name, calls] of Object.entries(cases)) {
    for (const call of calls) assert.throws(call, (error) => error instanceof DataError && error.parameter === name);
  }
  assert.equal(solver.report.status, "Solved");
  near([solver.x, solver.dual_limits], [[0.05, 0.15], [0.65]]);
});

test("any other status is thrown with its report", () => {
  const has = (status) => (error) => error instanceof Unsolved && error.report.status === status;
  assert.throws(() => new Qp({ ...bowl, l: [1] }).solve(), has("Infeasible"));
  assert.throws(() => new Qp(bowl, { max_iterations: 0 }).solve(), has("IterationLimit"));
  assert.throws(() => new Qp(bowl, { max_work: 1 }).solve(), has("WorkLimit"));
});

test("a matrix goes in and comes out by rows", () => {
  const solver = new ClipMatrix({ k: 2, target: [[1, 2, 3], [4, 5, 6]], cap: 2.5, total: 3 });
  solver.solve();
  near([solver.x, solver.share, solver.level], [[[1, 2, 2.5], [2.5, 2.5, 2.5]], [1.5, 1.5], 2.5]);
});

test("a controller in single precision shifts", () => {
  const solver = new Walk({ start: [2.5], stride: 1 });
  solver.solve();
  solver.shift();
  near(solver.x, [[1.5, 0.5, 0, 0, 0]], 1e-3);
});

test("indices, arrays and outputs", () => {
  const data = { zeros: [1], fixed: [[[0, 1, 2], [3, 4, 5]], [[6, 7, 8], [9, 10, 11]]], lines: [[1, 2, 3], [4, 5, 6]] };
  for (const zeros of [[3], [-1], [0.5]]) assert.throws(() => new bindings.Copies({ ...data, zeros }), /`zeros/);
  const solver = new bindings.Copies(data);
  solver.solve();
  near([solver.x, solver.y, solver.doubled, solver.total], [data.fixed, data.lines, [2, 0, 2], 2]);
});

test("gradients of x = ab/(a² + w)", () => {
  const seed = [[[0, 1]], [[2, 3]]];
  const solver = new bindings.Fit({ a: [[2], [0]], b: [3, 5], pull: seed, weight: 1, cap: 9 });
  solver.solve();
  const { a, b, pull, weight } = solver.backward({ x: [1], y: seed });
  near([a, b, pull, weight], [[-9 / 25], [2 / 5, 0], seed, -6 / 25]);
});

test("every name has a spelling", () => {
  const solver = new bindings.Status_({ lambda: 0, lambda_: 1, class: 2, int: 3, u03bb: 0, u00b5: 5, u03bc: 6, u005f_x: 7, cls: 8 });
  solver.set_u03bb(4);
  solver.solve();
  near([solver.None, solver.float, solver.free_, solver.type], [[0, 1, 2, 3, 4, 5, 6, 7, 8], 1, 2, 3]);
});
