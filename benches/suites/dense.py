"""The lasso and nonnegative least squares on dense matrices."""

from dataclasses import replace
from time import perf_counter

import numpy as np
import scipy.optimize
import scipy.sparse as sp
from sklearn import linear_model

from harness import fitting, ours, peers
from harness.checker import Lasso, Nnls, Optimum
from harness.options import US, Options
from harness.problems import Array, Qp
from harness.report import Result, Section, Skipped, figure

QP_PEERS: tuple[type[peers.Peer], ...] = (peers.Osqp, peers.Scs, peers.Clarabel)


def lasso_problem(share: float, rows: int = 1500, columns: int = 5000) -> Lasso:
    random = np.random.default_rng(1)
    a = np.asfortranarray(random.standard_normal((rows, columns)) / np.sqrt(rows))
    truth = np.zeros(columns)
    truth[random.choice(columns, columns // 50, replace=False)] = random.standard_normal(columns // 50)
    b = a @ truth + np.sqrt(1e-3) * random.standard_normal(rows)
    return Lasso(a, b, share * float(abs(a.T @ b).max()))


def nnls_problem(size: int = 1000) -> Nnls:
    """The recipe of Giselsson, Fält and Boyd, "Line search for averaged operator iteration"."""
    random = np.random.default_rng(1)
    return Nnls(random.standard_normal((size, size)) * random.uniform(0.1, 1.1, (size, 1)), random.standard_normal(size))


def _lasso_qp(lasso: Lasso) -> Qp:
    """Over (x, t, r) with r = Ax - b and |x| ≤ t, which keeps the wide matrix from being squared."""
    (m, n), eye = lasso.a.shape, sp.eye(lasso.a.shape[1])
    P = sp.block_diag([sp.csc_matrix((2 * n, 2 * n)), sp.eye(m)], format="csc")
    A = sp.bmat([[sp.csc_matrix(lasso.a), None, -sp.eye(m)], [eye, eye, None], [-eye, eye, None]], format="csc")
    q = np.concatenate([np.zeros(n), np.full(n, lasso.weight), np.zeros(m)])
    return Qp(P, q, 0, A, np.append(lasso.b, np.zeros(2 * n)), np.append(lasso.b, np.full(2 * n, np.inf)))


def _nnls_qp(nnls: Nnls) -> tuple[Qp, float]:
    """On the Gram matrix, with the seconds that it takes to form."""
    start = perf_counter()
    gram, q = nnls.a.T @ nnls.a, -2 * nnls.a.T @ nnls.b
    seconds, n = perf_counter() - start, q.size
    return Qp(sp.csc_matrix(2 * gram), q, 0, sp.eye(n, format="csc"), np.zeros(n), np.full(n, np.inf)), seconds


def _qp_peers(options: Options, case: str, qp: Qp, forming: float, size: int, optimum: Optimum) -> list[Result]:
    results = []
    for peer in (peer for peer in QP_PEERS if options.runs(peer.name)):
        for tolerance in peer.tolerances:
            (answer,) = peers.solve(peer, [qp], tolerance, options.dense_limit)
            answer = replace(answer, x=answer.x[:size], seconds=answer.seconds + forming)
            result = fitting.judge(case, peer.name, f"{tolerance:.0e}", answer, optimum, options.dense_limit)
            if not result.wrong:
                break
        results.append(result)
    return results


def _qp_target(section: Section, us: Result, results: list[Result], limit: float) -> None:
    times = [limit if r.fault else r.total for r in results if r.fault in (None, "TimeLimit")]
    if times:
        ratio, bound = min(times) / us.total, min(times) == limit
        met = not us.fault and (ratio >= 10 or (None if bound else False))
        section.target(f"{us.case} at least 10 times faster than the best of {', '.join(r.solver for r in results)}", met,
                       us.fault or f"{'more than ' if bound else ''}{figure(ratio)} times")


def _ours(options: Options, case: str, program: str, optimum: Optimum) -> Result | None:
    if not options.runs(US):
        return None
    (answer,) = ours.solve(options, program, [vars(optimum.problem)], options.dense_limit)
    return fitting.judge(case, US, "", answer, optimum, options.dense_limit)


def _add(section: Section, options: Options, us: Result | None, general: list[Result], special: list[Result]) -> None:
    section.results += [*([us] if us else []), *general, *special]
    if us:
        _qp_target(section, us, general, options.dense_limit)
        fitting.scikit_targets(section, us, special)


def run_lasso(section: Section, options: Options, case: str, lasso: Lasso) -> None:
    def fit(tolerance: float) -> tuple[Array, int]:
        model = linear_model.Lasso(lasso.weight / lasso.b.size, fit_intercept=False, copy_X=False, tol=tolerance, max_iter=10**5)
        model.fit(lasso.a, lasso.b, check_input=False)
        return model.coef_, int(model.n_iter_)

    optimum, general, special = Optimum(lasso, fit(1e-12)[0]), [], []
    us = _ours(options, case, "lasso", optimum)
    if any(options.runs(peer.name) for peer in QP_PEERS):
        general = _qp_peers(options, case, _lasso_qp(lasso), 0, lasso.a.shape[1], optimum)
    if options.runs("scikit-learn"):
        special = fitting.ladder(case, "coordinate descent", fit, optimum, fitting.goals(us), options.dense_limit)
    _add(section, options, us, general, special)


def run_nnls(section: Section, options: Options, case: str, nnls: Nnls) -> None:
    def fit() -> tuple[Array, int]:
        return scipy.optimize.nnls(nnls.a, nnls.b)[0], 0

    optimum, special = Optimum(nnls, fit()[0]), []
    us = _ours(options, case, "nnls", optimum)
    general = _qp_peers(options, case, *_nnls_qp(nnls), nnls.a.shape[1], optimum)
    if options.runs("SciPy"):
        special = [fitting.judge(case, "SciPy", "nnls", fitting.timed(fit, options.dense_limit), optimum, options.dense_limit)]
    _add(section, options, us, general, special)


def run(options: Options) -> Section:
    section = Section("Dense regression", (
        "The lasso is 1500×5000, Gaussian with columns of about unit length, with 100 true nonzeros and noise of variance "
        "0.001; its name gives the weight as a share of ‖Aᵀb‖∞. NNLS is 1000×1000, as in Giselsson, Fält and Boyd. The QP peers "
        "get the lasso with a residual variable and NNLS on the Gram matrix, and a tighter tolerance only if the first fails "
        f"the check. Each run gets {options.dense_limit:g} s. scikit-learn runs at the loosest tolerance that reaches the "
        f"stated objective error, which is never below {fitting.FLOOR:.0e}."))
    for share in (0.1, 0.01):
        if options.takes(case := f"lasso-{share}"):
            run_lasso(section, options, case, lasso_problem(share))
    if options.takes("nnls"):
        run_nnls(section, options, "nnls", nnls_problem())
    if not section.results:
        raise Skipped("no chosen solver has a chosen case")
    fitting.table(section, options.dense_limit)
    return section
