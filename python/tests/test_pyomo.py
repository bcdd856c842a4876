"""Pyomo, with the batchopt command from the PATH as its solver."""

import pyomo.environ as pyo
import pytest


def test_a_search_with_a_named_expression_and_multipliers():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-5, 3), initialize=0), pyo.Var(bounds=(-2, 5), initialize=3)
    m.square = pyo.Expression(expr=m.x**2)
    m.f = pyo.Objective(expr=-((m.square + m.y - 11) ** 2) - (m.x + m.y**2 - 7) ** 2, sense=pyo.maximize)
    m.limit = pyo.Param(initialize=-4.0, mutable=True)
    m.c = pyo.Constraint(expr=m.square + 4 * m.x - m.y == m.limit)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory("asl:batchopt")
    pyo.assert_optimal_termination(solver.solve(m))
    assert pyo.value(m.f) == pytest.approx(-65.4261097)
    pyo.assert_optimal_termination(solver.solve(m, options={"starts": 64, "tol": 1e-10}))
    best, dual = pyo.value(m.f), m.dual[m.c]
    assert (best, m.x.value) == pytest.approx((-35.9298459, -3.6546052))
    m.limit = -4 + 1e-5
    solver.solve(m, options={"tol": 1e-10})
    assert (pyo.value(m.f) - best) / 1e-5 == pytest.approx(dual, rel=1e-3)


def test_an_infeasible_model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1)
    m.f, m.c = pyo.Objective(expr=m.x), pyo.Constraint(expr=pyo.exp(m.x**2) <= 0.5)
    result = pyo.SolverFactory("asl:batchopt").solve(m, load_solutions=False)
    assert result.solver.termination_condition == pyo.TerminationCondition.infeasible


def test_an_lp_gets_the_statuses_and_sizes_of_the_convex_methods():
    m, n = pyo.ConcreteModel(), 3000
    m.x = pyo.Var(range(n), bounds=(0, None))
    m.f = pyo.Objective(expr=pyo.quicksum(m.x.values()), sense=pyo.maximize)
    m.c = pyo.Constraint(range(n), rule=lambda m, j: 2 * m.x[j] <= j)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory("asl:batchopt")
    for options in {}, {"method": "simplex"}:
        pyo.assert_optimal_termination(solver.solve(m, options=options))
        assert (m.x[7].value, m.dual[m.c[7]]) == pytest.approx((3.5, 0.5))
    m.c[7].deactivate()
    assert solver.solve(m).solver.termination_condition == pyo.TerminationCondition.unbounded
    m.x[8].setlb(5)
    assert solver.solve(m).solver.termination_condition == pyo.TerminationCondition.infeasible
