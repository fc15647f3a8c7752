"""Runs the chosen suites. `run.py` starts this in the environment that holds the peers."""

import json
import math
import sys
import traceback
from dataclasses import asdict
from importlib import import_module

from . import checker, machine, timing
from .options import parse
from .report import Section, Skipped

METHOD = (
    "Every solver has one thread, and splitgen has its default settings. A time covers set-up and solve; the QP peers are "
    f"timed by their own clocks, which leave Python out. Each run is repeated up to {timing.REPEATS} times within "
    f"{timing.BUDGET:g} s, and the best time of each step counts. One checker judges every answer: the status must be right, "
    f"the objective within {checker.OBJECTIVE:.0e}, and each row of a QP's feasibility and stationarity conditions within "
    f"{checker.CONDITIONS:.0e} of the size of its own terms."
)


def _finite(value: object) -> object:
    """JSON has no infinity and no NaN, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def main() -> int:
    options, broken = parse(), False
    options.out.mkdir(parents=True, exist_ok=True)
    setting = machine.describe()
    page = ["## Method", METHOD, "\n".join(f"- {name}: {text}" for name, text in setting.items())]
    print("\n\n".join(page), flush=True)
    for suite in options.suites:
        try:
            section: Section = import_module(f"suites.{suite}").run(options)
        except Skipped as reason:
            print(f"skipped {suite}: {reason}", file=sys.stderr)
            continue
        except Exception:  # noqa: BLE001 - The other suites are still worth running.
            traceback.print_exc()
            broken = True
            continue
        broken |= any(result.fault == "NotBuilt" for result in section.results)
        page.append(section.markdown())
        print(f"\n{page[-1]}", flush=True)
        raw = {"setting": setting, "results": [asdict(result) for result in section.results]}
        (options.out / f"{suite}.json").write_text(json.dumps(_finite(raw)))
        (options.out / "results.md").write_text("\n\n".join(page) + "\n", encoding="utf-8")
    print(f"\nresults are in {options.out}", file=sys.stderr)
    return int(broken)


sys.exit(main())
