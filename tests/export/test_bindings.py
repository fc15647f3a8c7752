"""The Python package of bindings.sg. Each answer has a closed form."""

import copy
import inspect
import pickle
import signal
import threading
import unittest
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from typing import Any

import bindings
import numpy as np
import scipy.sparse as sp
from bindings import ClipMatrix, DataError, Qp, Settings, Status, Unsolved
from numpy.testing import assert_allclose

P = np.array([[4.0, 1.0], [1.0, 2.0]])
TARGET = np.arange(70 * 3).reshape(70, 3) % 11


def bowl(**changes: Any) -> Qp:
    """With the bound active, the answer is (1, 3)u/4 and the multiplier 1 − 7u/4."""
    data: dict[str, Any] = {"P": P, "q": [-1, -1], "A": [[1, 1]], "l": [-np.inf], "u": [0.2]}
    return Qp(**data | changes)


def endless() -> Qp:
    """No iterate meets a tolerance of zero."""
    random = np.random.default_rng(0)
    a, settings = random.normal(size=(30, 20)), Settings(tolerance=0, max_iterations=2**62)
    return Qp(P=a.T @ a, q=random.normal(size=20), A=a, l=-np.ones(30), u=np.zeros(30) + 0.01, settings=settings)


class Values(unittest.TestCase):
    def test_every_layout_and_type_of_a_dense_matrix(self) -> None:
        exact = TARGET.astype(float)
        misaligned = np.zeros(exact.nbytes + 1, np.uint8)[1:].view(float).reshape(exact.shape)
        misaligned[:] = exact
        spellings: list[Any] = [exact, np.asfortranarray(exact), misaligned, TARGET.tolist(), sp.csr_array(exact)]
        spellings += [exact[::-1].copy()[::-1], np.repeat(exact, 2, axis=1)[:, ::2], np.ma.array(exact)]
        spellings += [TARGET.astype(kind) for kind in ("f2", "f4", ">f8", "g", "i1", "u8", "O")]
        for k, target in enumerate(spellings):
            with self.subTest(k):
                solver = ClipMatrix(k=4, target=target, cap=4.5, total=2)
                solver.solve()
                assert_allclose(solver.x, np.minimum(exact, 4.5), atol=1e-4)
                assert_allclose(solver.dual_ceiling, np.maximum(exact - 4.5, 0), atol=1e-4)
                assert_allclose(solver.share, [0.5] * 4, atol=1e-4)

    def test_every_spelling_of_a_scalar(self) -> None:
        solver = ClipMatrix(k=np.int8(1), target=np.zeros((0, 2)), cap=0, total=0)
        spellings: list[Any] = [3, np.float32(1.5), np.array(2.0), Fraction(1, 4), Decimal("0.5"), True]
        for cap in spellings:
            solver.set_cap(cap)
            solver.solve()
            self.assertAlmostEqual(solver.level, float(cap), places=4)
        self.assertEqual(solver.x.shape, (0, 2))

    def test_every_format_of_a_sparse_matrix(self) -> None:
        repeated = sp.coo_array(([1, 3, 1, 1, 2], ([0, 0, 1, 0, 1], [0, 0, 0, 1, 1])))
        formats = ("bsr", "coo", "csc", "csr", "dia", "dok", "lil")
        spellings = [getattr(sp, f"{form}_{kind}")(P) for form in formats for kind in ("array", "matrix")]
        spellings += [repeated, bindings.UpperTriangle(sp.triu(P)), bindings.LowerTriangle(np.tril(P))]
        for k, matrix in enumerate(spellings):
            with self.subTest(k):
                solver = bowl(P=matrix, A=sp.csr_array([[1, 1]]))
                solver.solve()
                assert_allclose([*solver.x, *solver.dual_limits], [0.05, 0.15, 0.65], atol=1e-5)

    def test_a_refused_value_is_named_and_changes_nothing(self) -> None:
        solver = bowl()
        solver.solve()
        by_columns, by_rows, negative = sp.csc_array(P), sp.csr_array(P), sp.csc_array(P)
        by_columns.indices[1], by_rows.indices[1], negative.indices[0] = 7, 10**9, -1
        vectors = [[1.0], [1, np.nan], [1j, 0], ["1", "2"], [1, None], [[1], [2, 3]], 1.0, P, None, [10**400, 0]]
        matrices = [by_columns, by_rows, negative, np.triu(P), -P, [1, 2], sp.eye(3), sp.csc_array(1j * P)]
        cases: list[tuple[str, Callable[[Any], None], list[Any]]] = [
            ("q", solver.set_q, [*vectors, np.ma.array([1.0, 2.0], mask=[False, True])]),
            ("x", solver.start_x, vectors),
            ("P", solver.set_P, matrices),
            ("k", lambda k: print(ClipMatrix(k=k, target=P, cap=0, total=0)), [-1, 2.5, 2**64]),
            ("tolerance", lambda value: solver.set_settings(Settings(tolerance=value)), [np.nan, -1, "fine"]),
            ("max_iterations", lambda value: solver.set_settings(Settings(max_iterations=value)), [-1, 0.5]),
        ]
        for name, give, values in cases:
            for value in values:
                with self.subTest(name=name, value=value), self.assertRaisesRegex(DataError, f"`{name}`") as caught:
                    give(value)
                self.assertEqual(caught.exception.name, name)
        self.assertEqual(solver.report.status, Status.Solved)
        solver.solve()
        assert_allclose(solver.x, [0.05, 0.15], atol=1e-5)

    def test_indices_arrays_and_outputs(self) -> None:
        fixed, lines = np.arange(12).reshape(2, 2, 3), [[1, 2, 3], [4, 5, 6]]
        for zeros in ([3], [-1], [0.5], [[1]], [True]):
            self.assertRaisesRegex(DataError, "`zeros", bindings.Copies, zeros=zeros, fixed=fixed, lines=lines)
        solver = bindings.Copies(zeros=np.array([1], np.int8), fixed=fixed, lines=lines)
        for wrong in (lines[:1], [[1, 2, 3], [4, 5]], 1):
            self.assertRaisesRegex(DataError, "`lines", solver.set_lines, wrong)
        solver.solve()
        solver.start_x(solver.x)
        solver.solve()
        assert_allclose(solver.x, fixed, atol=1e-4)
        assert_allclose(solver.y, lines, atol=1e-4)
        assert_allclose([*solver.doubled, solver.total], [2, 0, 2, 2], atol=1e-4)

    def test_a_missing_or_unknown_argument_is_named(self) -> None:
        self.assertRaisesRegex(TypeError, "`q`", bowl, q=None)
        self.assertRaisesRegex(TypeError, "`Q`", bowl, Q=P)
        self.assertRaisesRegex(TypeError, "`settings`", bowl, settings={"tolerance": 1})
        self.assertEqual(list(inspect.signature(Qp).parameters), ["P", "q", "A", "l", "u", "settings"])

    def test_every_name_has_a_spelling_and_text_stays_text(self) -> None:
        solver = bindings.Status_(lambda__=0, lambda_=1, class_=2, int=3, λ=4, μ_=5, μ=6, u005f_x=7, cls_=0)
        solver.set_cls(8)
        solver.solve()
        assert_allclose([*solver.None_, solver.float_, solver.free, solver.type], [*range(9), 1, 2, 3], atol=1e-4)
        self.assertIn("*/ #error /* \"\"\" ''' \\N{x} @prefix@", bindings.Status_.__doc__ or "")


class Solving(unittest.TestCase):
    def test_any_other_status_is_raised_with_its_report(self) -> None:
        for changes, status in [
            ({"l": [1]}, Status.Infeasible),
            ({"P": 0 * P, "u": [np.inf]}, Status.Unbounded),
            ({"settings": Settings(max_iterations=0)}, Status.IterationLimit),
            ({"settings": Settings(time_limit=0)}, Status.TimeLimit),
            ({"settings": Settings(max_work=1)}, Status.WorkLimit),
        ]:
            with self.assertRaises(Unsolved) as caught:
                bowl(**changes).solve()
            self.assertEqual(pickle.loads(pickle.dumps(caught.exception)).report.status, status)

    def test_results_and_copies_are_their_own(self) -> None:
        solver = bowl(settings=Settings(tolerance=1e-9))
        self.assertAlmostEqual(solver.solve().objective, -0.165, places=8)
        before, twin = solver.x, copy.deepcopy(solver)
        solver.set_u([0.4])
        solver.solve()
        assert_allclose([before, twin.x, solver.x], [[0.05, 0.15], [0.05, 0.15], [0.1, 0.3]], atol=1e-7)
        self.assertEqual((twin.settings.tolerance, twin.settings.max_iterations), (1e-9, 100_000))
        solver.reset()
        self.assertEqual(solver.report.status, Status.NotSolved)

    def test_a_controller_in_single_precision_shifts(self) -> None:
        solver = bindings.Walk(start=[2.5], stride=1)
        solver.solve()
        solver.shift()
        self.assertEqual(solver.x.dtype, np.float32)
        assert_allclose(solver.x, [[1.5, 0.5, 0, 0, 0]], atol=1e-3)

    def test_gradients_have_the_shapes_of_their_parameters(self) -> None:
        """With one unknown, x = ab/(a² + w)."""
        seed = np.arange(4.0).reshape(2, 1, 2)
        solver = bindings.Fit(a=[[2], [0]], b=[3, 5], pull=np.ones((2, 1, 2)), weight=1, cap=9)
        self.assertRaises(DataError, solver.backward, x=[1])
        solver.solve()
        self.assertRaisesRegex(DataError, "`x`", solver.backward, x=[1, 2])
        found = solver.backward(x=[1], y=seed)
        assert_allclose([*found.a, *found.b, found.weight], [-9 / 25, 2 / 5, 0, -6 / 25], atol=1e-4)
        assert_allclose(found.pull, seed, atol=1e-4)
        self.assertFalse(found.is_degenerate)

    def test_two_solvers_run_on_two_threads(self) -> None:
        def sweep(step: float) -> None:
            solver = bowl()
            for u in step * np.arange(1, 11):
                solver.set_u([u])
                solver.solve()
                assert_allclose(solver.x, [u / 4, 3 * u / 4], atol=1e-5)

        with ThreadPoolExecutor(2) as pool:
            list(pool.map(sweep, [0.05, -0.3]))

    def test_a_solve_lets_other_threads_run_and_stops_on_ctrl_c(self) -> None:
        solver, answers = endless(), []

        def meanwhile() -> None:
            try:
                while True:
                    solver.explain()
            except RuntimeError:
                # The main thread has the solver, so this thread has the GIL in the middle of its solve.
                other = bowl()
                other.solve()
                answers.append(other.x)
            finally:
                signal.raise_signal(signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        thread = threading.Thread(target=meanwhile)
        thread.start()
        self.assertRaises(KeyboardInterrupt, solver.solve)
        thread.join()
        self.assertEqual(solver.report.status, Status.Interrupted)
        assert_allclose(answers, [[0.05, 0.15]], atol=1e-5)


if __name__ == "__main__":
    unittest.main()
