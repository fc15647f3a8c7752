
/** Loads the module, by default from beside this file. Call it before making a solver. */
export default function init(options?: { module_or_path: string | URL | BufferSource }): Promise<unknown>;
/** The same, from the bytes of `pkg/solvers_bg.wasm`. */
export function initSync(options: { module: BufferSource }): unknown;

export type Vector = ArrayLike<number>;
export type Rows = ArrayLike<Vector>;
/** Compressed sparse columns, counted from zero. Rows may come in any order, and repeats add up. */
export type Csc = { rows: number; cols: number; colptr: Vector; rowidx: Vector; values: Vector };
export type Matrix = Rows | Csc;
export type Triangle<M> = { readonly part: 1 | 2; readonly matrix: M };

/** A symmetric matrix, given by its diagonal and what lies above it. */
export function upperTriangle<M extends Matrix>(matrix: M): Triangle<M>;
/** A symmetric matrix, given by its diagonal and what lies below it. */
export function lowerTriangle<M extends Matrix>(matrix: M): Triangle<M>;

/** The limits of a solve. One that is left out has its default. */
export type Settings = { tolerance?: number; max_iterations?: number; max_work?: number };

export type Status =
  | "NotSolved"
  | "Solved"
  | "Infeasible"
  | "Unbounded"
  | "IterationLimit"
  | "TimeLimit"
  | "WorkLimit"
  | "Interrupted"
  | "NumericalError";

/** The outcome of a solve. The residuals and the gap are relative; what was not measured is NaN. */
export type Report = {
  status: Status;
  iterations: number;
  objective: number;
  primal_residual: number;
  dual_residual: number;
  gap: number;
  factorisations: number;
  work: number;
};

/** A value was refused, and the solver is as it was. */
export class DataError extends globalThis.Error {
  readonly parameter: string;
}

/** A solve ended in a status other than Solved. */
export class Unsolved extends globalThis.Error {
  readonly report: Report;
}

declare class _Solver {
  /** Solves from the last solution. Throws Unsolved unless the status is Solved. */
  solve(): Report;
  /** The report of the last solve. */
  readonly report: Report;
  /** Forgets the last solution, so that the next solve starts cold. */
  reset(): void;
  /** Replaces the settings for the next solve. */
  set_settings(settings: Settings): void;
  /** What was chosen from the sizes and the data. */
  explain(): string;
  /** Gives back the solver's memory now, and not when it is collected. */
  free(): void;
}
