"""Solutions for many strengths of one penalty, with no exact factor."""

from collections.abc import Sequence

import numpy as np

from geonb.base.constants import Array
from geonb.base.progress import Report, portion
from geonb.inversion import descent
from geonb.inversion.measures import Quadratic
from geonb.inversion.problem import Problem, Term

_TOLERANCE = 1e-7  # the decrease still expected, as a share of the objective
_MOST_STEPS = 400
_SHARED = 30.0  # the factor in strength over which one preconditioner serves


def iterative_path(
    problem: Problem,
    weights: Array,
    others: Sequence[Term],
    varied: Term,
    strengths: Array,
    report: Report,
) -> Array:
    """Return the unknowns [strength, unknown] for rising strengths, at fixed data weights."""
    if all(isinstance(term.measure, Quadratic) for term in (*others, varied)):
        return _in_one_subspace(problem, weights, others, varied, strengths, report)
    solutions: list[Array] = []
    for index, strength in enumerate(strengths[::-1]):
        share = portion(report, index / len(strengths), (index + 1) / len(strengths))
        terms = [*others, Term(varied.source, strength, varied.measure)]
        start = solutions[-1] if solutions else None
        found = descent.solve(problem, None, terms, weights, _MOST_STEPS, share, start, _TOLERANCE)
        solutions.append(found.x)
    return np.array(solutions[::-1])


def _in_one_subspace(
    problem: Problem,
    weights: Array,
    others: Sequence[Term],
    varied: Term,
    strengths: Array,
    report: Report,
) -> Array:
    """Solve for each strength in turn, within the span of all steps so far.

    A step taken for one strength thus serves the rest, and all the solutions lie on the exact
    L-curve of one smaller problem, which keeps its curvature smooth.
    """
    unit, right = (
        [Term(varied.source, 1.0, varied.measure)],
        problem.adjoint(weights * problem.target),
    )
    at_zero, most = float(weights @ problem.target**2), min(_MOST_STEPS, problem.size)
    basis, products = np.zeros((most, problem.size)), np.zeros((2, most, problem.size))
    small, k = np.zeros((2, most, most)), 0  # the fixed and the varied matrix, within the span

    def within(strength: float) -> Array:
        return np.linalg.solve(small[0, :k, :k] + strength * small[1, :k, :k], basis[:k] @ right)

    served = np.inf
    for index, strength in enumerate(strengths[::-1]):
        if strength < served and k < most:
            served = strength / _SHARED
            terms = [*others, Term(varied.source, strength / _SHARED**0.5, varied.measure)]
            inverse = problem.factorise(weights, terms, portion(report, 0, 0), keep=True)
        allowed = k + 3 * (most - k) // (len(strengths) - index + 2)
        while k < allowed:
            report(index / len(strengths), "Tracing the L-curve")
            y = within(strength)
            left = right - y @ products[0, :k] - strength * (y @ products[1, :k])
            step = inverse.solve(left)
            if left @ step <= _TOLERANCE * max(at_zero - y @ basis[:k] @ right, 1e-9 * at_zero):
                break
            for _ in range(2):
                step -= (basis[:k] @ step) @ basis[:k]
            basis[k] = step = step / np.linalg.norm(step)
            products[0, k] = problem.adjoint(weights * problem.forward(step))
            products[0, k] += problem.penalise(others, step)
            products[1, k] = problem.penalise(unit, step)
            small[:, k, : k + 1] = small[:, : k + 1, k] = products[:, k] @ basis[: k + 1].T
            k += 1
    return np.array([within(strength) for strength in strengths]) @ basis[:k]
