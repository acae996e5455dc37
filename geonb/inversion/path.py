"""Solutions for many strengths of one penalty, at fixed data weights."""

from collections.abc import Sequence

import numpy as np

from geonb.base.constants import Array
from geonb.base.progress import Report, portion
from geonb.inversion import descent
from geonb.inversion.admm import TOLERANCE, Splitting
from geonb.inversion.cholesky import Triangle
from geonb.inversion.iterative_path import iterative_path
from geonb.inversion.measures import Absolute
from geonb.inversion.problem import Problem, Term

REACH = 1e3  # the factor in strength, up or down, that one factorisation serves
_LANCZOS_TOLERANCE = 1e-4
_MOST_STEPS = 600


def path(
    problem: Problem,
    weights: Array,
    others: Sequence[Term],
    varied: Term,
    strengths: Array,
    report: Report,
) -> Array:
    """Return the unknowns [strength, unknown] for rising strengths of the `varied` penalty."""
    if descent.needed(problem, [*others, varied]):
        return iterative_path(problem, weights, others, varied, strengths, report)
    if any(isinstance(term.measure, Absolute) for term in (*others, varied)):
        return _by_splitting(problem, weights, others, varied, strengths, report)
    runs = int(np.log(strengths[-1] / strengths[0]) / np.log(1.01 * REACH**2)) + 1
    edges = np.geomspace(strengths[0], strengths[-1], runs + 1)[1:-1]
    solutions = []
    for index, some in enumerate(np.split(strengths, np.searchsorted(strengths, edges))):
        if len(some):
            share = portion(report, index / runs, (index + 1) / runs)
            solutions.append(_by_lanczos(problem, weights, others, varied, some, share))
    return np.concatenate(solutions)


def _by_splitting(
    problem: Problem,
    weights: Array,
    others: Sequence[Term],
    varied: Term,
    strengths: Array,
    report: Report,
) -> Array:
    """Solve for each strength in turn, starting from the last solution."""
    term = Term(varied.source, strengths[0], varied.measure)
    state, solutions = Splitting(problem, None, [*others, term], weights, portion(report, 0, 0)), []
    for index, strength in enumerate(strengths):
        share = portion(report, index / len(strengths), (index + 1) / len(strengths))
        term = state.retune(term, strength, portion(share, 0, 0)) if index else term
        solutions.append(state.run(_MOST_STEPS, share, 5 * TOLERANCE).x)
    return np.array(solutions)


def _by_lanczos(
    problem: Problem,
    weights: Array,
    others: Sequence[Term],
    varied: Term,
    strengths: Array,
    report: Report,
) -> Array:
    """Solve for all strengths with the factor L Lᵀ of the middle one, λ₀.

    With P the penalty's matrix, the solution moves from x₀ by δ, where
    (L Lᵀ + s P) δ = -s P x₀ and s = λ - λ₀. Every s shares the Krylov space of L⁻¹ P L⁻ᵀ.
    """
    middle = float(np.sqrt(strengths[0] * strengths[-1]))
    unit = [Term(varied.source, 1.0, varied.measure)]
    terms = [*others, Term(varied.source, middle, varied.measure)]
    factor = problem.factorise(weights, terms, portion(report, 0, 0.7))
    x = np.zeros(problem.size)
    for _ in range(2):  # The second pass removes the factor's rounding error.
        residual = problem.target - problem.forward(x)
        x = x + factor.solve(problem.adjoint(weights * residual) - problem.penalise(terms, x))
    start = factor.forward(problem.penalise(unit, x))
    steps = _shifted_solves(problem, factor, unit, start, strengths - middle, report)
    return x + factor.backward(steps).T


def _shifted_solves(
    problem: Problem,
    factor: Triangle,
    unit: Sequence[Term],
    start: Array,
    shifts: Array,
    report: Report,
) -> Array:
    """Return -s (I + s L⁻¹ P L⁻ᵀ)⁻¹ `start` for each shift s, as columns."""
    from scipy.linalg import eigh_tridiagonal

    size, most = float(np.linalg.norm(start)), min(_MOST_STEPS, problem.size)
    if size == 0:
        return np.zeros((problem.size, len(shifts)))
    basis, diagonal, beside = np.empty((most + 1, problem.size)), np.empty(most), np.empty(most)
    basis[0] = start / size
    for k in range(most):
        report(1 - 0.3 * 0.98**k, "Tracing the L-curve")
        known = basis[: k + 1]
        new = factor.forward(problem.penalise(unit, factor.backward(known[k])))
        diagonal[k] = known[k] @ new
        for _ in range(2):
            new -= (known @ new) @ known
        beside[k] = np.linalg.norm(new)
        exhausted = beside[k] <= 1e-12 * diagonal[: k + 1].max() or k == most - 1
        if exhausted or k % 10 == 9:
            values, vectors = eigh_tridiagonal(diagonal[: k + 1], beside[:k])
            solved = vectors @ (vectors[0, :, None] / (1 + np.outer(values, shifts)))
            left = abs(shifts * beside[k] * solved[-1])
            if exhausted or left.max() <= _LANCZOS_TOLERANCE:
                break
        basis[k + 1] = new / beside[k]
    return known.T @ (-size * shifts * solved)
