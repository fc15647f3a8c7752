"""Results, and their form in Markdown."""

import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from .checker import CLAIMS
from .problems import Answer


class Skipped(Exception):
    """A suite has nothing to run, for the reason given."""


@dataclass(frozen=True)
class Result:
    """One solver on one case. `wrong` marks a fault in an answer that claimed to be right."""

    case: str
    solver: str
    setting: str
    fault: str | None
    wrong: bool
    seconds: list[float]
    iterations: int
    figures: dict[str, float]

    @property
    def total(self) -> float:
        return sum(self.seconds)

    @property
    def label(self) -> str:
        return f"{self.solver} ({self.setting})" if self.setting else self.solver


def record(case: str, solver: str, setting: str, answers: list[Answer], faults: Iterable[str | None],
           limit: float = math.inf, **figures: float) -> Result:
    """Sums up a sequence, and prints a line of progress. A right answer that came after `limit` is a miss."""
    found = [(fault, answer) for fault, answer in zip(faults, answers, strict=True) if fault]
    seconds = [answer.seconds for answer in answers]
    fault = found[0][0] if found else "TimeLimit" if sum(seconds) > limit else None
    wrong = any(answer.status in CLAIMS for _, answer in found)
    result = Result(case, solver, setting, fault, wrong, seconds, sum(a.iterations for a in answers), figures)
    verdict = f"WRONG: {fault}" if wrong else fault or "ok"
    print(f"{case:16} {result.label:40} {result.iterations:8} iterations {duration(result.total):>10}  {verdict}",
          file=sys.stderr)
    return result


def figure(value: float) -> str:
    """Three significant digits, with no exponent in the hundreds and above."""
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "–"
    scale, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{figure(scale * seconds)} {unit}"


def error(value: float) -> str:
    return f"{value:.1e}" if math.isfinite(value) else "–"


def geometric_mean(values: Iterable[float], shift: float = 0.0) -> float:
    logs = [math.log(value + shift) for value in values]
    return math.exp(sum(logs) / len(logs)) - shift


@dataclass
class Section:
    """What a suite hands back: its part of the page, and the raw results."""

    title: str
    method: str
    results: list[Result] = field(default_factory=list)
    blocks: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
        self.blocks.append("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))

    def target(self, goal: str, met: bool | None, measured: str) -> None:
        """`met` is None where the run cannot tell."""
        verdict = "Undecided" if met is None else "Met" if met else "Missed"
        self.targets.append(f"- **{verdict}:** {goal} ({measured}).")

    def markdown(self) -> str:
        return "\n\n".join(filter(None, [f"## {self.title}", self.method, *self.blocks, "\n".join(self.targets)]))
