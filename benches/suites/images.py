"""Total-variation denoising of the camera image."""

import itertools
import math

import clarabel
import numpy as np
import scipy.sparse as sp
from PIL import Image
from skimage.restoration import denoise_tv_chambolle

from harness import fitting, ours, timing
from harness.options import ROOT, US, Options
from harness.problems import Answer, Array
from harness.report import Result, Section, Skipped, duration, error, figure, record

WEIGHT = 0.1
GOAL = 1e-4
LIMIT = 600.0
UNLIMITED = 100_000


def noisy_camera(side: int) -> Array:
    """Averaged or repeated to this side, with Gaussian noise of deviation 0.1."""
    image = np.asarray(Image.open(ROOT / "examples/data/camera.png"), dtype=float) / 255
    shrink, grow = max(1, 512 // side), max(1, side // 512)
    image = image.reshape(512 // shrink, shrink, -1, shrink).mean(axis=(1, 3)).repeat(grow, 0).repeat(grow, 1)
    return np.asfortranarray(image + 0.1 * np.random.default_rng(1).standard_normal(image.shape))


def objective(noisy: Array, x: Array, *, rim: bool = False) -> float:
    """With the `rim`, the differences in the last row and column count too, as in scikit-image."""
    if x.size != noisy.size:
        return math.inf
    image = x.reshape(noisy.shape, order="F")
    lengths = np.hypot(np.diff(image, axis=0, append=image[-1:]), np.diff(image, axis=1, append=image[:, -1:]))
    return float(0.5 * np.sum((image - noisy) ** 2) + WEIGHT * (lengths if rim else lengths[:-1, :-1]).sum())


def denoise(options: Options, noisy: Array, iterations: int = UNLIMITED) -> Answer:
    return ours.solve(options, "denoise", [{"noisy": noisy, "weight": WEIGHT, "iterations": float(iterations)}], LIMIT)[0]


def _judge(case: str, solver: str, setting: str, answer: Answer, excess: float, allowed: float) -> Result:
    return record(case, solver, setting, [answer], [None if excess <= allowed else "NotReached"], error=excess)


def _chambolle(options: Options, noisy: Array) -> Result:
    optimum = _rim_optimum(options, noisy)
    rows = np.ascontiguousarray(noisy)

    def attempt(iterations: int) -> tuple[Answer, float]:
        def fit() -> tuple[Array, int]:
            image = denoise_tv_chambolle(rows, WEIGHT, eps=0, max_num_iter=iterations)  # type: ignore[no-untyped-call]
            return image.ravel(order="F"), iterations

        answer = fitting.timed(fit, LIMIT)
        return answer, objective(noisy, answer.x, rim=True) / optimum - 1

    # Its error falls as a power of the iterations, which foretells how many reach the goal.
    tried = [(count, attempt(count)[1]) for count in (100, 200)]
    for _ in range(4):
        (early, early_error), (late, late_error) = tried[-2:]
        power = math.log(late / early) / math.log(early_error / late_error)
        answer, excess = attempt(count := math.ceil(1.02 * late * (late_error / GOAL) ** power))
        if 0.9 * GOAL <= excess <= GOAL or count == late:
            break
        tried.append((count, excess))
    return _judge("camera-512", "scikit-image", f"to {GOAL:.0e}", answer, excess, GOAL)


def _rim_optimum(options: Options, noisy: Array) -> float:
    """An upper bound on scikit-image's optimum, which can only flatter its error."""
    step = {"noisy": noisy, "weight": WEIGHT}
    return objective(noisy, ours.solve(options, "denoise_rim", [step], LIMIT)[0].x, rim=True)


def _clarabel(noisy: Array) -> Answer:
    """Over the image and one bound for each cell, each in a second-order cone with the cell's two differences."""
    side, pixels, cells = noisy.shape[0], noisy.size, (noisy.shape[0] - 1) ** 2
    keep = sp.eye(side - 1, side)
    step = sp.eye(side - 1, side, 1) - keep
    stacked = sp.bmat([[None, sp.eye(cells)], [sp.kron(keep, step), None], [sp.kron(step, keep), None]], format="csr")
    a = -stacked[np.arange(3 * cells).reshape(3, cells).ravel(order="F")].tocsc()
    p = sp.block_diag([sp.eye(pixels), sp.csc_matrix((cells, cells))], format="csc")
    q = np.append(-noisy.ravel(order="F"), np.full(cells, WEIGHT))

    def run() -> list[Answer]:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        found = clarabel.DefaultSolver(p, q, a, np.zeros(3 * cells), [clarabel.SecondOrderConeT(3)] * cells, settings).solve()
        return [Answer(str(found.status), found.solve_time, found.iterations, np.array(found.x[:pixels]))]

    return timing.isolated(run, LIMIT)[0]


def _compare(section: Section, goal: str, factor: float, us: Result, peer: Result | None) -> None:
    section.results += [us, *([peer] if peer else [])]
    if peer:
        ratio = peer.total / us.total
        section.target(f"{goal} at least {factor:g} times faster than {peer.solver}",
                       None if peer.fault else not us.fault and ratio >= factor, us.fault or f"{figure(ratio)} times")


def _to_goal(section: Section, options: Options) -> None:
    noisy = noisy_camera(512)
    optimum = objective(noisy, denoise(options, noisy).x)
    for iterations in itertools.chain(range(30, 100, 10), range(100, 1001, 100)):
        answer = denoise(options, noisy, iterations)
        if (excess := objective(noisy, answer.x) / optimum - 1) <= GOAL:
            break
    us = _judge("camera-512", US, f"to {GOAL:.0e}", answer, excess, GOAL)
    _compare(section, f"512×512 to {GOAL:.0e}", 3, us, _chambolle(options, noisy) if options.runs("scikit-image") else None)


def _by_default(section: Section, options: Options) -> None:
    noisy = noisy_camera(256)
    answers = {US: denoise(options, noisy)} | ({"Clarabel": _clarabel(noisy)} if options.runs("clarabel") else {})
    best = min(objective(noisy, answer.x) for answer in answers.values())
    us, *peer = (_judge("camera-256", name, "default", answer, objective(noisy, answer.x) / best - 1,
                        1e-5 if answer.status == "Solved" else -1) for name, answer in answers.items())
    _compare(section, "256×256 with default settings", 10, us, peer[0] if peer else None)


def run(options: Options) -> Section:
    section = Section("Total-variation denoising", (
        f"The camera image on [0, 1], with Gaussian noise of deviation 0.1 and a weight of {WEIGHT}. At 512×512 each solver "
        f"runs for about the fewest iterations that bring its own objective within {GOAL:.0e} of its optimum; scikit-image's "
        "also counts the last row and column. At 256×256 each has its default settings, and the error is against the better "
        "answer. splitgen's time includes `build`."))
    if options.runs(US) and options.takes("camera-512"):
        _to_goal(section, options)
    if options.runs(US) and options.takes("camera-256"):
        _by_default(section, options)
    if not section.results:
        raise Skipped("no chosen solver has a chosen case")
    section.table(["Image", "Solver", "Time", "Iterations", "Objective error"],
                  ([r.case, r.label, duration(r.total), r.iterations, r.fault or error(r.figures["error"])]
                   for r in section.results))
    return section
