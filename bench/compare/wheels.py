"""The peers that come as Python packages. Each is timed by its own clock, or by one batch call."""

from __future__ import annotations

import time

import numpy as np
from scipy import sparse

from .batch import AXES, Answer, Array, Batch


def finite(limits: Array) -> Array:
    return np.clip(limits, -1e20, 1e20)


def has_bounds(batch: Batch) -> bool:
    return batch.lower is not None or batch.upper is not None


def piqp_batch(batch: Batch) -> Answer:
    import piqp

    solver, seconds, x = piqp.DenseSolver(), 0.0, np.full((batch.count, batch.n), np.nan)
    solver.settings.compute_timings = True
    equal, every = batch.equalities(), np.ones(batch.n, bool)
    other = ~equal & np.isfinite([batch.full("row_lower"), batch.full("row_upper")]).any(axis=(0, 1))
    arguments = {
        "P": ("H", every),
        "c": ("g", every),
        "A": ("A", equal),
        "b": ("row_lower", equal),
        "G": ("A", other),
        "h_l": ("row_lower", other),
        "h_u": ("row_upper", other),
        "x_l": ("lower", every),
        "x_u": ("upper", every),
    }
    for i in range(batch.count):
        data = {
            key: np.asfortranarray(batch.full(name)[i][rows])
            for key, (name, rows) in arguments.items()
            if rows.any() and (i == 0 or batch.varies(name))
        }
        (solver.update if i else solver.setup)(**data)
        if solver.solve() not in (piqp.PIQP_PRIMAL_INFEASIBLE, piqp.PIQP_DUAL_INFEASIBLE):
            x[i] = solver.result.x
        info = solver.result.info
        seconds += info.solve_time + (info.update_time if i else info.setup_time)
    return Answer(seconds, x)


def osqp_batch(batch: Batch) -> Answer:
    import osqp

    solver, seconds, x = osqp.OSQP(), 0.0, np.full((batch.count, batch.n), np.nan)
    H, g, A, (low, high) = batch.full("H"), batch.full("g"), batch.full("A"), batch.limits()
    used = np.isfinite([low, high]).any(axis=(0, 1))
    for i in range(batch.count):
        vectors = {"q": g[i].copy(), "l": low[i, used], "u": high[i, used]}
        if i and not batch.varies("H", "A"):
            solver.update(**vectors)
        else:
            half = sparse.csc_matrix(np.triu(H[i]))
            rows = sparse.csc_matrix(np.vstack([A[i], np.eye(batch.n)])[used])
            solver = osqp.OSQP()
            try:
                solver.setup(P=half, A=rows, **vectors, eps_abs=1e-8, eps_rel=1e-8, verbose=False)
            except osqp.OSQPException as error:
                raise RuntimeError(f"its setup fails with the error {error}") from error
        result = solver.solve(raise_error=False)
        seconds += result.info.run_time
        if "infeasible" not in result.info.status:
            x[i] = result.x
    return Answer(seconds, x)


def highs_batch(batch: Batch, warm: bool = False) -> Answer:
    """With warm, which needs shared matrices, each member starts from the basis of the one before."""
    import highspy

    n, m, seconds, x = batch.n, batch.m, 0.0, np.full((batch.count, batch.n), np.nan)
    for i, (H, g, A, row_lower, row_upper, lower, upper) in enumerate(
        zip(*map(batch.full, AXES), strict=True)
    ):
        if i == 0 or not warm:
            rows, half = sparse.csr_matrix(A), sparse.csc_matrix(np.tril(H))
            solver = highspy.Highs()  # type: ignore[no-untyped-call]
            solver.setOptionValue("output_flag", False)
            solver.setOptionValue("threads", 1)
            solver.setOptionValue("presolve", "off")
            solver.addVars(n, lower, upper)
            solver.addRows(m, row_lower, row_upper, rows.nnz, rows.indptr, rows.indices, rows.data)
            if half.nnz:
                solver.passHessian(n, half.nnz, 1, half.indptr, half.indices, half.data)
        else:
            solver.changeColsBounds(n, np.arange(n), lower, upper)
            for k in range(m):
                solver.changeRowBounds(k, row_lower[k], row_upper[k])
        solver.changeColsCost(n, np.arange(n), g)
        before = solver.getRunTime()  # its clock runs on from one solve to the next
        solver.setOptionValue("time_limit", before + 5)
        solver.run()
        seconds += solver.getRunTime() - before
        if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            x[i] = solver.getSolution().col_value
    return Answer(seconds, x)


def proxqp_batch(batch: Batch) -> Answer:
    import proxsuite

    dense, equal = proxsuite.proxqp.dense, batch.equalities()
    problems = dense.VectorQP()
    for H, g, A, row_lower, row_upper, lower, upper in zip(*map(batch.full, AXES), strict=True):
        qp = dense.QP(batch.n, int(equal.sum()), int((~equal).sum()), has_bounds(batch))
        qp.settings.eps_abs, qp.settings.max_iter = 1e-8, 100
        rows = A[equal], row_lower[equal], A[~equal], finite(row_lower[~equal]), finite(row_upper[~equal])
        box = (finite(lower), finite(upper)) if has_bounds(batch) else ()
        qp.init(H.copy(), g.copy(), *(array if array.size else None for array in rows), *box)
        problems.append(qp)
    start = time.perf_counter()
    dense.solve_in_parallel(problems, 1)
    seconds = time.perf_counter() - start
    x = np.array([qp.results.x for qp in problems])
    x[[qp.results.info.status.name == "PROXQP_DUAL_INFEASIBLE" for qp in problems]] = np.nan
    return Answer(seconds, x)


def conic_form(batch: Batch) -> tuple[Array, Array, int]:
    """Rows and limits of Ax + s = b, and how many of the s are 0. The others are nonnegative."""
    low, high = batch.limits()
    rows = np.concatenate([batch.A, np.tile(np.eye(batch.n), (len(batch.A), 1, 1))], axis=1)
    equal = (low == high).all(axis=0)
    below, above = (np.isfinite(side).any(axis=0) & ~equal for side in (low, high))
    limits = np.hstack([high[:, equal], -low[:, below], high[:, above]])
    return np.hstack([rows[:, equal], -rows[:, below], rows[:, above]]), finite(limits), int(equal.sum())


def moreau_batch(batch: Batch) -> Answer:
    import moreau

    A, limits, equalities = conic_form(batch)
    matrices = np.zeros((1, batch.n, batch.n)) if batch.H is None else batch.H, A
    patterns = [np.asarray(matrix.any(axis=0)) for matrix in matrices]
    curved, rows = map(sparse.csr_matrix, patterns)
    cones = moreau.Cones(num_zero_cones=equalities, num_nonneg_cones=A.shape[1] - equalities)
    settings = moreau.Settings(batch_size=batch.count, device="cpu")
    solver = moreau.CompiledSolver(
        batch.n, A.shape[1], curved.indptr, curved.indices, rows.indptr, rows.indices, cones, settings
    )
    values = [
        np.repeat(matrix[:, pattern], batch.count // len(matrix), axis=0)
        for matrix, pattern in zip(matrices, patterns, strict=True)
    ]
    g, limits = batch.full("g").copy(), np.ascontiguousarray(limits)
    start = time.perf_counter()
    solver.setup(*values)
    solution = solver.solve(g, limits)
    seconds = time.perf_counter() - start
    x = np.array(solution.x)
    x[["Infeasible" in status.name for status in solver.info.status]] = np.nan
    return Answer(seconds, x)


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
    targets = batch.full("row_lower")[:, 1]
    return Answer(seconds, np.transpose([np.interp(targets, corners @ mean, w) for w in corners.T]))
