"""How memory and the time of an iteration grow with the size of a problem."""

import math

import numpy as np
import scipy.sparse as sp

from harness import ours
from harness.options import US, Options
from harness.problems import Answer
from harness.report import Result, Section, Skipped, duration, figure, record
from suites import images

IMAGE_ITERATIONS = 100


def _lasso(options: Options, nonzeros: int) -> tuple[Answer, str | None]:
    random, n = np.random.default_rng(1), nonzeros // 10
    places = random.integers(n // 2, size=nonzeros), np.arange(n).repeat(10)
    a = sp.csc_matrix((random.standard_normal(nonzeros) / math.sqrt(10), places), shape=(n // 2, n))
    b = a @ (random.standard_normal(n) * (random.random(n) < 0.02)) + 0.03 * random.standard_normal(n // 2)
    weight = 0.2
    (answer,) = ours.solve(options, "sparse_lasso", [{"a": a, "b": b, "weight": weight, "iterations": 1e5}], images.LIMIT)
    if answer.status != "Solved":
        return answer, answer.status
    slope = a.T @ (b - a @ answer.x)
    miss = np.where(answer.x == 0, abs(slope) - weight, abs(slope - weight * np.sign(answer.x))).max()
    return answer, None if miss <= 1e-4 else "not stationary"


def _record(case: str, size: int, answer: Answer, fault: str | None) -> Result:
    return record(case, US, "", [answer], [fault], size=size, peak=float(answer.y[0]) if answer.y.size else math.nan,
                  iteration=answer.solving / max(answer.iterations, 1))


def _growth(section: Section, name: str, results: list[Result]) -> None:
    section.results += results
    if len(results) > 1:
        first, last = results[0].figures, results[-1].figures
        allowed = last["size"] * math.log(last["size"]) / (first["size"] * math.log(first["size"]))
        for key, what in (("peak", "memory"), ("iteration", "time per iteration")):
            ratio = last[key] / first[key]
            section.target(f"{name}: {what} grows at most as n log n", ratio <= allowed and not any(r.fault for r in results),
                           f"{figure(ratio)} times, against {figure(allowed)}")


def run(options: Options) -> Section:
    section = Section("Growth with size", (
        f"Denoising runs for {IMAGE_ITERATIONS} iterations. The lasso has twice as many columns as rows and ten Gaussian "
        "entries at random in each column, and is solved with default settings. Memory is the process's peak resident set, "
        "with its copy of the input, and is measured on Linux only."))
    if not options.runs(US):
        raise Skipped("only splitgen runs here")
    grids, lassos = [], []
    for side in (256, 512, 1024):
        if options.takes(case := f"grid-{side}"):
            answer = images.denoise(options, images.noisy_camera(side), IMAGE_ITERATIONS)
            grids.append(_record(case, side**2, answer, None if answer.iterations == IMAGE_ITERATIONS else answer.status))
    for power in (5, 6, 7):
        if options.takes(case := f"sparse-1e{power}"):
            lassos.append(_record(case, 10**power, *_lasso(options, 10**power)))
    _growth(section, "denoising", grids)
    _growth(section, "sparse lasso", lassos)
    if not section.results:
        raise Skipped("no case is chosen")
    for peak in (r.figures["peak"] for r in grids if r.case == "grid-1024"):
        section.target("1024×1024 fits in 600 MB", peak <= 600e6 if math.isfinite(peak) else None, f"{figure(peak / 1e6)} MB")
    section.table(["Problem", "Time", "Iterations", "Time per iteration", "Memory"],
                  ([r.case, r.fault or duration(r.total), r.iterations, duration(r.figures["iteration"]),
                    f"{figure(r.figures['peak'] / 1e6)} MB"] for r in section.results))
    return section
