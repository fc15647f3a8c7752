"""SDPLIB and CBLIB: semidefinite, second-order and exponential cones."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from harness import conic, ours, public
from harness.conic import Program
from harness.options import US, Options
from harness.problems import read_steps
from harness.report import Result, Section, Skipped, duration, figure, geometric_mean, record

Data = dict[str, Any]


def _one_block(data: Data) -> Program:
    return Program(data["c"], sp.vstack([data["G"], data["F"]]), -np.append(data["g0"], data["f0"]),
                   nonnegative=data["g0"].size, semidefinite=[int(data["k"])])


def _blocks(data: Data) -> Program:
    orders = [int(data["k"])] * int(data["count"]) + [int(data["l"])]
    return Program(data["c"], sp.vstack([data["F"], data["G"]]), -np.append(data["f0"], data["g0"]), semidefinite=orders)


def _with_linear_rows(data: Data, order: Any, **cones: Any) -> Program:
    return Program(data["c"], sp.vstack([data["A"], data["G"], data["F"].tocsr()[order]]),
                   -np.concatenate([data["a0"], data["g0"], data["f0"][order]]), data["offset"], data["a0"].size,
                   data["g0"].size, **cones)


def _second_order(data: Data) -> Program:
    return _with_linear_rows(data, slice(None), second_order=[int(data["d"])] * int(data["count"]))


def _exponential(data: Data) -> Program:
    reversed_cones = np.arange(data["f0"].size).reshape(-1, 3)[:, ::-1].ravel()
    return _with_linear_rows(data, reversed_cones, exponential=int(data["count"]))


# Each folder's program in `src/bin` has its name.
FOLDERS: dict[str, Callable[[Data], Program]] = {
    "sdplib": _one_block, "sdplib_blocks": _blocks, "cblib_soc": _second_order, "cblib_exp": _exponential}


def _run_case(options: Options, path: Path) -> list[Result]:
    (data, expected), *_ = read_steps(path)
    program, limit = FOLDERS[path.parent.name](data), public.LIMIT
    runs = {US: ours.solve(options, path.parent.name, [data], limit)} if options.runs(US) else {}
    runs |= {peer: conic.solve(peer, [program], limit) for peer in conic.PEERS if options.runs(peer)}
    return [record(path.stem, solver, "", answers, [conic.fault(program, expected, answers[0])], limit)
            for solver, answers in runs.items()]


def run(options: Options) -> Section:
    if options.public is None:
        raise Skipped("it needs --public FOLDER")
    paths = [path for folder in FOLDERS for path in sorted((options.public / folder).glob("*.json"))]
    results = [result for path in paths if options.takes(path.stem) for result in _run_case(options, path)]
    if not results:
        raise Skipped(f"no chosen solver has a chosen case in {options.public}")
    runs = public.by_label(results)
    section = Section("Conic programs", (
        f"Problems of SDPLIB and CBLIB, {public.LIMIT:g} s each. Clarabel has its default tolerances, and SCS 1e-6. The checker "
        f"tests the status, the objective and each cone. The mean is geometric and shifted by {duration(public.SHIFT)}, with a "
        f"miss counting {public.LIMIT:g} s."), results)
    section.table(["Problem", *runs], ([row[0].case, *(result.fault or duration(result.total) for result in row)]
                                       for row in zip(*runs.values(), strict=True)))
    section.table(["Solver", "Passed", "Mean time"],
                  ([solver, public.passed(run), duration(public.mean_time(run))] for solver, run in runs.items()))
    if US in runs:
        section.target("no wrong status and no false `Solved`", public.wrong(runs[US]) == 0, str(public.wrong(runs[US])))
        pairs = zip(runs[US], runs.get("Clarabel", []), strict=False)
        if ratios := [(public.LIMIT if us.fault else us.total) / peer.total for us, peer in pairs if not peer.fault]:
            section.target("no slower than Clarabel on the problems that it solves", geometric_mean(ratios) <= 1,
                           f"{figure(geometric_mean(ratios))} times its time, {figure(max(ratios))} at worst")
    return section
