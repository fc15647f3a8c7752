"""Two threads against one."""

from collections.abc import Callable

from harness import ours
from harness.options import US, Options
from harness.problems import Answer, Array, Parameters
from harness.report import Section, Skipped, duration, figure, record

from . import dense, images

GOAL = 1.5
ROUNDS = 5
ITERATIONS = 100
# The two answers are sums in different orders, so they may differ by as much as the tolerance.
AGREEMENT = 1e-6


def _compare(section: Section, options: Options, case: str, program: str, step: Parameters, status: str,
             objective: Callable[[Array], float]) -> list[str]:
    """Alternates the two, so that both meet the same noise."""
    runs: dict[int, list[Answer]] = {1: [], 2: []}
    for _ in range(ROUNDS):
        for threads, answers in runs.items():
            answers += ours.solve(options, program, [step | {"threads": float(threads)}], images.LIMIT)
    one, two = (min(answers, key=lambda answer: answer.seconds) for answers in runs.values())
    fault = next((answer.status for answer in (one, two) if answer.status != status), None)
    if not fault and abs(objective(two.x) / objective(one.x) - 1) > AGREEMENT:
        fault = "the objectives differ"
    section.results += [record(case, US, name, [answer], [fault]) for name, answer in (("1 thread", one), ("2 threads", two))]
    ratio = one.seconds / two.seconds
    section.target(f"{case} at least {GOAL} times faster on two threads", not fault and ratio >= GOAL,
                   fault or f"{figure(ratio)} times")
    return [case, duration(one.seconds), duration(two.seconds), fault or figure(ratio)]


def run(options: Options) -> Section:
    section = Section("Threads", (
        f"The 1500×5000 lasso of the dense suite, and {ITERATIONS} iterations of denoising the camera image at 1024×1024. Times "
        f"include `build`, and are the best of {ROUNDS} rounds that alternate one thread and two."))
    rows = []
    for share in (0.1, 0.01):
        if options.runs(US) and options.takes(case := f"lasso-{share}"):
            lasso = dense.lasso_problem(share)
            rows.append(_compare(section, options, case, "lasso", vars(lasso), "Solved", lasso.objective))
    if options.runs(US) and options.takes("camera-1024"):
        noisy = images.noisy_camera(1024)
        step: Parameters = {"noisy": noisy, "weight": images.WEIGHT, "iterations": float(ITERATIONS)}
        rows.append(_compare(section, options, "camera-1024", "denoise", step, "IterationLimit",
                             lambda x: images.objective(noisy, x)))
    if not rows:
        raise Skipped("no chosen solver has a chosen case")
    section.table(["Problem", "One thread", "Two threads", "Ratio"], rows)
    return section
