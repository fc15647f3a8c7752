"""Linear programs from netlib, some of them infeasible or unbounded."""

from harness import public
from harness.options import US, Options
from harness.report import Section


def run(options: Options) -> Section:
    section, best = public.summary(options, "netlib", "Netlib")
    if US in best:
        public.count_targets(section, best[US], 22, 23)
    return section
