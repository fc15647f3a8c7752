"""Rewrites l ≤ Ax ≤ u in the forms that the peers take, and maps their multipliers back."""

import numpy as np
import scipy.sparse as sp

from .problems import Array, Qp


class Cones:
    """Ax + s = b, with s zero for the equalities and nonnegative for each finite side of the other rows."""

    def __init__(self, qp: Qp) -> None:
        self.size, equal = qp.l.size, qp.l == qp.u
        upper, self.lower = (np.flatnonzero(np.isfinite(side) & ~equal) for side in (qp.u, qp.l))
        self.upper = np.concatenate([np.flatnonzero(equal), upper])
        self.zero, self.nonnegative = int(equal.sum()), upper.size + self.lower.size
        rows = qp.A.tocsr()
        self.A = sp.vstack([rows[self.upper], -rows[self.lower]]).tocsc()

    def b(self, qp: Qp) -> Array:
        return np.concatenate([qp.u[self.upper], -qp.l[self.lower]])

    def multipliers(self, z: Array) -> Array:
        y = np.zeros(self.size)
        y[self.upper] = z[: self.upper.size]
        y[self.lower] -= z[self.upper.size :]
        return y


class Split:
    """Equalities, two-sided inequalities and bounds on the variables, kept apart. Free rows are dropped."""

    def __init__(self, qp: Qp) -> None:
        rows = qp.A.tocsr()
        rows.eliminate_zeros()
        self.size, equal = qp.l.size, qp.l == qp.u
        limited = ~equal & (np.isfinite(qp.l) | np.isfinite(qp.u))
        single = np.diff(rows.indptr) == 1
        self.equal, self.general, self.single = map(np.flatnonzero, (equal, limited & ~single, limited & single))
        self.equalities, self.inequalities = rows[self.equal].tocsc(), rows[self.general].tocsc()
        self.columns, self.entries = rows[self.single].indices, rows[self.single].data

    def sides(self, qp: Qp) -> dict[str, Array]:
        """The right-hand sides. Remembers which row gave each variable its tightest bounds."""
        low, high = np.sort([qp.l[self.single] / self.entries, qp.u[self.single] / self.entries], axis=0)
        x_l, x_u = np.full(qp.q.size, -np.inf), np.full(qp.q.size, np.inf)
        np.maximum.at(x_l, self.columns, low)
        np.minimum.at(x_u, self.columns, high)
        tightest = (np.flatnonzero(low == x_l[self.columns]), np.flatnonzero(high == x_u[self.columns]))
        self.sources = [rows[np.unique(self.columns[rows], return_index=True)[1]] for rows in tightest]
        return {"b": qp.u[self.equal], "h_l": qp.l[self.general], "h_u": qp.u[self.general], "x_l": x_l, "x_u": x_u}

    def multipliers(self, equal: Array, general: Array, lower: Array, upper: Array) -> Array:
        y = np.zeros(self.size)
        y[self.equal], y[self.general] = equal, general
        for source, z in zip(self.sources, (-lower, upper), strict=True):
            y[self.single[source]] += z[self.columns[source]] / self.entries[source]
        return y
