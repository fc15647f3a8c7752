"""Quadratic programs from the collection of Maros and Mészáros (1999)."""

from harness import plot, public
from harness.options import US, Options
from harness.report import Section, duration


def run(options: Options) -> Section:
    section, best = public.summary(options, "maros_meszaros", "Maros–Mészáros")
    plot.profile(options.out / "performance-profile.svg", list(best.values()))
    section.blocks.append("![Performance profile on the Maros–Mészáros problems](performance-profile.svg)")
    if US in best:
        public.count_targets(section, best[US], 58, 64)
        for peer in (name for name in ("Clarabel", "PIQP") if name in best):
            ours, theirs = public.mean_time(best[US]), public.mean_time(best[peer])
            section.target(f"a mean time below {peer}'s", ours < theirs, f"{duration(ours)} against {duration(theirs)}")
    return section
