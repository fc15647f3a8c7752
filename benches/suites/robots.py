"""Sequences of QPs from walking and balancing robots, by S. Caron and P.-A. Léziart."""

from harness import public
from harness.options import US, Options
from harness.report import Result, Section, duration, figure, geometric_mean

BASELINE = "OSQP (1e-06)"


def _cell(result: Result) -> str:
    return f"{duration(result.total)} ({result.fault})" if result.fault else duration(result.total)


def run(options: Options) -> Section:
    results = public.run_folder(options, "robots")
    runs = {run[0].label: run for run in public.best_runs(results).values()}
    if baseline := public.by_label(results).get(BASELINE):
        runs[BASELINE] = baseline
    section = Section("Robots", "The time of a whole sequence: one set-up, then an update and a warm solve for each step. "
                      "Clarabel and PIQP have no warm start. A peer that stalls warm is set up afresh for each step instead. "
                      + public.method(), results)
    section.table(["Sequence", "Steps", *runs],
                  ([row[0].case, len(row[0].seconds), *map(_cell, row)] for row in zip(*runs.values())))
    if baseline and US in runs:
        goal = "at least 5 times faster than warm OSQP at 1e-6, as a geometric mean"
        if public.passed(runs[US]) < len(baseline):
            section.target(goal, False, "splitgen fails a sequence")
        else:
            ratios = {a.case: min(b.total, public.LIMIT) / a.total for a, b in zip(runs[US], baseline)}
            mean, each = geometric_mean(ratios.values()), ", ".join(f"{case} {figure(r)}" for case, r in ratios.items())
            section.target(goal, mean >= 5, f"{figure(mean)} times: {each}")
    return section
