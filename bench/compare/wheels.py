"""The peers that come as Python packages. Each is timed by its own clock, or by one batch call."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from .native import Answer
from .problems import Array, Batch


def members(batch: Batch) -> Iterator[tuple[Array, Array, Array, Array, bool]]:
    """H, g, A, the limit, and whether the matrices are those of the last member."""
    n = batch.g.shape[1]
    H = np.zeros((1, n, n)) if batch.H is None else batch.H
    for i, (g, limit) in enumerate(zip(batch.g, batch.limit, strict=True)):
        yield H[i % len(H)], g, batch.A[i % len(batch.A)], limit, i > 0 and len(H) == len(batch.A) == 1


def piqp_batch(batch: Batch) -> Answer:
    import piqp

    solver, seconds, x = piqp.DenseSolver(), 0.0, list[Array]()
    solver.settings.compute_timings = True
    for H, g, A, limit, same in members(batch):
        data = {"c": g, "b" if batch.equalities else "h_l": limit}
        if not same:
            data |= {"P": np.asfortranarray(H), "A" if batch.equalities else "G": np.asfortranarray(A)}
        if x:
            solver.update(**data)
        else:
            solver.setup(**data, x_l=np.zeros_like(g) if batch.nonnegative else None)
        solver.solve()
        info = solver.result.info
        seconds += info.solve_time + (info.update_time if x else info.setup_time)
        x.append(solver.result.x.copy())
    return Answer(seconds, np.array(x))


def osqp_batch(batch: Batch) -> Answer:
    import osqp

    solver, seconds, x = osqp.OSQP(), 0.0, []
    for H, g, A, limit, same in members(batch):
        bounds = len(g) if batch.nonnegative else 0
        low = np.concatenate([limit, np.zeros(bounds)])
        high = np.concatenate([limit if batch.equalities else limit + np.inf, np.full(bounds, np.inf)])
        if same:
            solver.update(q=g, l=low, u=high)
        else:
            rows = sparse.csc_matrix(np.vstack([A, np.eye(bounds, len(g))]))
            solver = osqp.OSQP()
            solver.setup(
                sparse.csc_matrix(np.triu(H)), g, rows, low, high, eps_abs=1e-8, eps_rel=1e-8, verbose=False
            )
        result = solver.solve(raise_error=False)
        seconds += result.info.run_time
        x.append(result.x)
    return Answer(seconds, np.array(x, dtype=float))


def highs_batch(batch: Batch) -> Answer:
    import highspy

    seconds, x = 0.0, []
    for H, g, A, limit, _ in members(batch):
        n, rows, half = len(g), sparse.csr_matrix(A), sparse.csc_matrix(np.tril(H))
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 1)
        solver.setOptionValue("presolve", "off")
        solver.setOptionValue("time_limit", 5.0)
        solver.addVars(n, np.full(n, 0 if batch.nonnegative else -np.inf), np.full(n, np.inf))
        solver.changeColsCost(n, np.arange(n), g)
        high = limit if batch.equalities else limit + np.inf
        solver.addRows(len(A), limit, high, rows.nnz, rows.indptr, rows.indices, rows.data)
        if half.nnz:
            solver.passHessian(n, half.nnz, 1, half.indptr, half.indices, half.data)
        solver.run()
        seconds += solver.getRunTime()
        x.append(solver.getSolution().col_value or [np.nan] * n)
    return Answer(seconds, np.array(x))


def proxqp_batch(batch: Batch) -> Answer:
    import proxsuite

    dense = proxsuite.proxqp.dense

    n, m = batch.g.shape[1], batch.limit.shape[1]
    problems = dense.VectorQP()
    for H, g, A, limit, _ in members(batch):
        qp = dense.QP(n, m * batch.equalities, m * (not batch.equalities), batch.nonnegative)
        qp.settings.eps_abs, qp.settings.max_iter = 1e-8, 100
        if batch.equalities:
            qp.init(H, g, A, limit, None, None, None, np.zeros(n), np.full(n, 1e20))
        else:
            qp.init(H, g, None, None, A, limit, np.full(m, 1e20))
        problems.append(qp)
    start = time.perf_counter()
    dense.solve_in_parallel(problems, 1)
    return Answer(time.perf_counter() - start, np.array([qp.results.x for qp in problems]))


def moreau_batch(batch: Batch) -> Answer:
    import moreau

    (count, n), m = batch.g.shape, batch.limit.shape[1]
    bounds, equalities = n * batch.nonnegative, m * batch.equalities
    curved = sparse.csr_matrix(np.full((n, n), batch.H is not None))
    rows = sparse.csr_matrix(np.vstack([np.ones((m, n)), np.eye(bounds, n)]))
    cones = moreau.Cones(num_zero_cones=equalities, num_nonneg_cones=m + bounds - equalities)
    settings = moreau.Settings(batch_size=count, device="cpu")
    solver = moreau.CompiledSolver(
        n, m + bounds, curved.indptr, curved.indices, rows.indptr, rows.indices, cones, settings
    )
    H = np.zeros((1, 0)) if batch.H is None else batch.H.reshape(len(batch.H), -1)
    A = -np.hstack([batch.A.reshape(len(batch.A), -1), np.ones((len(batch.A), bounds))])
    H, A = (np.repeat(values, count // len(values), axis=0) for values in (H, A))
    limits = np.hstack([-batch.limit, np.zeros((count, bounds))])
    start = time.perf_counter()
    solver.setup(H, A)
    x = solver.solve(batch.g, limits).x
    return Answer(time.perf_counter() - start, np.array(x))


def cvxcla_frontier(batch: Batch) -> Answer:
    """Only its turning points are timed. The weights between them are linear."""
    from cvxcla import CLA

    assert batch.H is not None
    ones, mean = batch.A[0]
    start = time.perf_counter()
    line = CLA(
        mean=mean, covariance=batch.H[0], lower_bounds=0 * ones, upper_bounds=ones, a=ones[None], b=np.ones(1)
    )
    corners = np.array([point.weights for point in line.turning_points])[::-1]
    seconds = time.perf_counter() - start
    return Answer(seconds, np.transpose([np.interp(batch.limit[:, 1], corners @ mean, w) for w in corners.T]))
