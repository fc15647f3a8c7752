"""The benchmark's plots."""

import math
from pathlib import Path

from .report import Result


def profile(path: Path, runs: list[list[Result]]) -> None:
    """The performance profile of Dolan and Moré (2002): a curve for each solver's list of results, all of the same cases."""
    import matplotlib
    from matplotlib.figure import Figure

    times = [[math.inf if result.fault else result.total for result in run] for run in runs]
    fastest = [min(column) for column in zip(*times, strict=True)]
    ratios = [sorted(t / best for t, best in zip(row, fastest) if t < math.inf) for row in times]
    end = 2 * max([5.0, *(ratio for row in ratios for ratio in row)])
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "profile"}):
        figure = Figure(figsize=(6.4, 3.6), layout="constrained")
        axes = figure.subplots()
        for run, row in zip(runs, ratios):
            shares = [100 * k / len(run) for k in (*range(len(row) + 1), len(row))]
            axes.step([1, *row, end], shares, where="post", label=run[0].solver)
        axes.set(xscale="log", xlim=(1, end), ylim=(0, 102), xlabel="time over the fastest solver's", ylabel="problems passed (%)")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
        figure.savefig(path, metadata={"Date": None})


def against(path: Path, results: list[Result], across: tuple[str, str], up: tuple[str, str]) -> None:
    """Draws one figure of each solver's results against another. Each is named by its key and its label."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "against"}):
        figure = Figure(figsize=(6.4, 3.6), layout="constrained")
        axes = figure.subplots()
        for solver in dict.fromkeys(result.solver for result in results):
            x, y = ([r.figures[key] for r in results if r.solver == solver] for key, _ in (across, up))
            axes.loglog(x, y, marker=".", label=solver)
        axes.set(xlabel=across[1], ylabel=up[1])
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
        figure.savefig(path, metadata={"Date": None})
