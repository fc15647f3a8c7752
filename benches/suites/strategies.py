"""The default method beside the papers' strategies, on the papers' experiments."""

from itertools import groupby

from harness import ours
from harness.options import US, Options
from harness.report import Result, Section, Skipped, duration, figure


def run(options: Options) -> Section:
    if not options.runs(US):
        raise Skipped("splitgen is not chosen")
    # A spell of noise can outlast all the repeats of one strategy, so the whole runs twice.
    rounds = [[line.split("\t") for line in ours.output("strategies").splitlines()] for _ in range(2)]
    rows = (min(runs, key=lambda row: float(row[-1])) for runs in zip(*rounds, strict=True))
    results = [Result(case, US, strategy, None if status == "Solved" else status, False, [float(seconds)], int(iterations), {})
               for case, strategy, status, iterations, seconds in rows]
    section = Section("The default beside the papers' strategies", (
        "Each strategy builds and solves to the same `Solved`: at 1e-4 for ROF and the square-root lasso, and otherwise at 1e-6. "
        "The papers' strategies run at their own steps and at the best of a grid, and get 20 times the default's time."), results)
    table, ratios = [], {}
    for case, group in groupby((r for r in results if r.case != "iteration"), lambda r: r.case):
        default, *papers = group
        best = min((r for r in papers if not r.fault), key=lambda r: r.total, default=None)
        ratios[case] = float("inf") if default.fault else default.total / best.total if best else 0.0
        rival = [best.setting, duration(best.total), figure(ratios[case])] if best else ["none finished", "–", "–"]
        table.append([case, default.fault or duration(default.total), *rival])
    section.table(["Experiment", "Default", "Best of the papers", "Its time", "Ratio"], table)
    worst = max(ratios, key=lambda case: ratios[case])
    section.target("the default within 1.5 times of the best strategy on each experiment", ratios[worst] <= 1.5,
                   f"at worst {figure(ratios[worst])} times, on {worst}")
    plain, search = (r.total / r.iterations for r in results if r.case == "iteration")
    section.target("on NNLS at γ = 1/3, an iteration with the line search costs at most 1.1 times one without",
                   search <= 1.1 * plain, f"{duration(search)} against {duration(plain)}")
    return section
