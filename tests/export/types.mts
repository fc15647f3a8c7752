// What TypeScript accepts and refuses of the package of bindings.sg.
import init, { ClipMatrix, Qp, Status_, Unsolved, upperTriangle } from "./bindings/bindings.js";

await init();
const qp = new Qp({ P: upperTriangle([[4, 1], [0, 2]]), q: [1, 1], A: [[1, 1]], l: [0], u: Float64Array.of(1) });
export const solved: boolean = qp.solve().status === "Solved";
export const x: Float64Array = qp.x;
export const rows: Float64Array[] = new ClipMatrix({ k: 1, target: [[1]], cap: 1, total: 1 }, { tolerance: 1 }).x;
export const iterations = (error: Unsolved): number => error.report.iterations;
export const free = (solver: Status_): number => solver.free_;

// @ts-expect-error: a vector is not a number
qp.set_q(1);
// @ts-expect-error: parameters are missing
new Qp({ q: [1, 1] });
