"""Compares splitgen with CVXPY on seeded random models. It needs numpy and cvxpy.

    python tests/differential/run.py 0..240       the models of these seeds
    python tests/differential/run.py --show 17    the text of one

Settings are the defaults, with a lower limit on iterations, since the models are not optimised.
"""

from __future__ import annotations

import argparse
import statistics
import warnings
from collections import Counter

import crate
from judge import judge
from models import Model


def seeds(text: str) -> range:
    start, _, end = text.partition("..")
    return range(int(start), int(end) if end else int(start) + 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("seeds", type=seeds, nargs="+", help="a seed, or a range such as 0..240")
    parser.add_argument("--show", action="store_true", help="print the models and stop")
    parser.add_argument("--form", choices=["primal", "dual", "saddle_point"], help="force this form where it fits")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    models = [Model(seed, options.form) for part in options.seeds for seed in part]
    if options.show:
        print(*(model.text() for model in models), sep="\n")
        return 0
    tally: Counter[str] = Counter()
    iterations: list[int] = []
    built = crate.build(models)
    for model in models:
        program = built[model.seed]
        if isinstance(program, str) and f"`form = {options.form}` needs" in program:
            tally["unfit for the form"] += 1
            continue
        answer = program if isinstance(program, str) else crate.run(program, model)
        if isinstance(answer, str):
            verdict, reason = "WRONG", answer
        else:
            verdict, reason = judge(model, answer)
            reason += f" ({answer.iterations} iterations)"
            iterations.append(answer.iterations)
        tally[verdict] += 1
        print(f"{model.seed:5} {verdict}: {reason}", flush=True)
    print(*(f"{count} {verdict}" for verdict, count in tally.most_common()), sep=", ")
    print(f"median iterations: {statistics.median(iterations or [0])}")
    return 1 if tally["WRONG"] else 0


if __name__ == "__main__":
    raise SystemExit(main())
