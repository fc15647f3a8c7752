"""Runs a folder of QPs. Each peer is then represented by the one tolerance at which it passes most often."""

from dataclasses import replace

from . import checker, ours, peers
from .options import US, Options
from .problems import Answer, Case, read_case
from .report import Result, Section, Skipped, duration, geometric_mean, record

LIMIT = 3.0
SHIFT = 0.01

Runs = dict[str, list[Result]]


def _judge(case: Case, solver: str, setting: str, answers: list[Answer]) -> Result:
    return record(case.name, solver, setting, answers, map(checker.qp_fault, case.problems, case.expected, answers), LIMIT)


def _run_peer(peer: type[peers.Peer], case: Case) -> list[Result]:
    results: list[Result] = []
    for tolerance in peer.tolerances:
        setting = f"{tolerance:.0e}"
        if results and results[-1].fault == "TimeLimit":  # A tighter tolerance would take no less time.
            results.append(replace(results[-1], setting=setting))
        else:
            results.append(_judge(case, peer.name, setting, peers.solve(peer, case.problems, tolerance, LIMIT)))
    return results


def run_folder(options: Options, name: str) -> list[Result]:
    if options.public is None:
        raise Skipped("it needs --public FOLDER")
    results = []
    for path in sorted((options.public / name).glob("*.json")):
        if options.takes(path.stem):
            case = read_case(path)
            if options.runs(US):
                results.append(_judge(case, US, "", ours.solve(options, "qp", case.changes, LIMIT)))
            for peer in peers.GENERAL:
                if options.runs(peer.name):
                    results += _run_peer(peer, case)
    if not results:
        raise Skipped(f"no chosen solver has a chosen case in {options.public / name}")
    return results


def passed(run: list[Result]) -> int:
    return sum(result.fault is None for result in run)


def wrong(run: list[Result]) -> int:
    return sum(result.wrong for result in run)


def mean_time(run: list[Result]) -> float:
    return geometric_mean((LIMIT if result.fault else result.total for result in run), SHIFT)


def by_label(results: list[Result]) -> Runs:
    runs: Runs = {}
    for result in results:
        runs.setdefault(result.label, []).append(result)
    return runs


def best_runs(results: list[Result]) -> Runs:
    """For each solver, its results at the setting that passes most often, or the faster one on a tie."""
    runs = by_label(results).values()
    return {solver: min((run for run in runs if run[0].solver == solver), key=lambda run: (-passed(run), mean_time(run)))
            for solver in dict.fromkeys(result.solver for result in results)}


def method() -> str:
    tried = "; ".join(f"{peer.name} {' and '.join(f'{t:.0e}' for t in peer.tolerances)}" for peer in peers.GENERAL)
    return (f"Each peer is shown at the tolerance at which it passes more often, of two tried ({tried}). "
            "Equalities are passed as equalities, and to PIQP bounds as bounds.")


def summary(options: Options, name: str, title: str) -> tuple[Section, Runs]:
    """Runs a folder of separate problems and makes its table."""
    results = run_folder(options, name)
    best = best_runs(results)
    count = len(next(iter(best.values())))
    section = Section(title, f"{count} problems, {LIMIT:g} s each. The mean is geometric and shifted by {duration(SHIFT)}, "
                      f"with a miss counting {LIMIT:g} s. {method()}", results)
    section.table(["Solver", "Passed", "Wrong status or false `Solved`", "Mean time"],
                  ([run[0].label, passed(run), wrong(run), duration(mean_time(run))] for run in best.values()))
    if misses := [f"{result.case} ({result.fault})" for result in best.get(US, []) if result.fault]:
        section.blocks.append(f"splitgen misses {', '.join(misses)}.")
    return section, best


def count_targets(section: Section, run: list[Result], needed: int, size: int) -> None:
    met = passed(run) >= needed if len(run) == size else None
    section.target(f"at least {needed} of {size} pass", met, f"{passed(run)} of {len(run)}")
    section.target("no wrong status and no false `Solved`", wrong(run) == 0, str(wrong(run)))
