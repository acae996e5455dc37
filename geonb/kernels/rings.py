"""Fast sums of surface harmonics on rings of latitude, and quadrature rules made of rings.

On a ring the sum is a Fourier series in longitude, so a point costs 2N + 1 products where a
general synthesis costs N².
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from geonb.base.arrays import chunks
from geonb.base.constants import EARTH_RADIUS, Array
from geonb.kernels.harmonics import degrees_and_orders, surface_harmonics

_BLOCK = 250_000  # values made at a time, so that they stay in the processor's cache
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Rings:
    """Points at each latitude and longitude in degrees, with each ring turned east by `turn`."""

    latitude: Array
    longitude: Array
    turn: Array | None = None

    def blocks(self, terms: Array) -> Iterator[tuple[slice, slice, Array]]:
        """Yield some sets of terms, some rings, and their sums [set, ring, longitude]."""
        nmax = degree_of(terms)
        waves, by_order = self._waves(nmax), np.zeros((2, nmax + 1, len(terms), nmax))
        by_order[_places(nmax)] = terms.T
        for rings, legendre, cos, sin in self._bands(nmax):
            shape = legendre.shape[-1], len(self.longitude)
            for sets in chunks(len(terms), _BLOCK // (shape[0] * shape[1])):
                g, h = by_order[:, :, sets] @ legendre
                series = np.concatenate([g * cos + h * sin, h * cos - g * sin])
                yield sets, rings, (series.reshape(len(waves), -1).T @ waves).reshape(-1, *shape)

    def sums(self, terms: Array) -> Array:
        """Return the sums [set, ring, longitude] of Schmidt harmonics [set, coefficient]."""
        values = np.empty((len(terms), len(self.latitude), len(self.longitude)))
        for sets, rings, block in self.blocks(terms):
            values[sets, rings] = block
        return values

    def adjoint(self, values: Array, nmax: int) -> Array:
        """Apply the transpose of `sums` to values [set, ring, longitude]."""
        waves, by_order = self._waves(nmax), np.zeros((2, nmax + 1, len(values), nmax))
        for rings, legendre, cos, sin in self._bands(nmax):
            series = np.tensordot(waves, values[:, rings], axes=(1, 2))
            a, b = series[: nmax + 1], series[nmax + 1 :]
            by_order += np.stack([a * cos - b * sin, a * sin + b * cos]) @ legendre.mT
        return by_order[_places(nmax)].T

    def _waves(self, nmax: int) -> Array:
        angle = np.radians(self.longitude) * np.arange(nmax + 1)[:, None]
        return np.concatenate([np.cos(angle), np.sin(angle)])

    def _bands(self, nmax: int) -> Iterator[tuple[slice, Array, Array, Array]]:
        """Yield some rings, P [order, degree - 1, ring], and cos and sin of order × turn."""
        n, m = degrees_and_orders(nmax)
        for rings in chunks(len(self.latitude), _BLOCK // max(len(self.longitude), len(n) // 16)):
            table = surface_harmonics(nmax, self.latitude[rings], np.zeros(1))
            legendre = np.zeros((nmax + 1, nmax, len(table)))
            legendre[m[m >= 0], n[m >= 0] - 1] = table[:, m >= 0].T
            turn = np.zeros(len(table)) if self.turn is None else self.turn[rings]
            phase = np.radians(turn) * np.arange(nmax + 1)[:, None, None]
            yield rings, legendre, np.cos(phase), np.sin(phase)


def box_rule(
    latitude: tuple[float, float], longitude: tuple[float, float], rows: int, columns: int
) -> tuple[Rings, Array]:
    """Return points in a box, and the solid angle that a point of each ring stands for.

    Latitudes are Gauss's, on each side of the equator. Each ring is turned by its own share of
    a step, so that the errors made where the integrand has a kink cancel between rings.
    """
    (south, north), (west, east) = latitude, longitude
    edges = np.array([south, 0, north] if south < 0 < north else [south, north])
    nodes, weights = _gauss_legendre(rows // (len(edges) - 1))
    half = np.diff(edges)[:, None] / 2
    rings = (edges[:-1, None] + half * (nodes + 1)).ravel()
    step = (east - west) / columns
    areas = np.radians(half * weights).ravel() * np.cos(np.radians(rings)) * np.radians(step)
    turn = (np.arange(len(rings)) * _GOLDEN + 0.5) % 1 * step
    return Rings(rings, west + step * np.arange(columns), turn), areas


def gauss_rule(rows: int) -> tuple[Rings, Array]:
    """Return the Gauss-Legendre grid of the sphere, and each ring's solid angle per point."""
    nodes, weights = _gauss_legendre(rows)
    longitude = (np.arange(2 * rows) + 0.5) * 180 / rows - 180
    return Rings(np.degrees(np.arcsin(nodes)), longitude), weights * np.pi / rows


@functools.lru_cache(maxsize=16)
def _gauss_legendre(count: int) -> tuple[Array, Array]:
    from scipy.special import roots_legendre

    return roots_legendre(count)


def degree_of(terms: Any) -> int:
    """Return the highest degree of coefficients along the last axis."""
    return round(np.sqrt(terms.shape[-1] + 1)) - 1


def radial_factors(nmax: int, radius: float) -> Array:
    """Return what turns each Gauss coefficient into a term of Br on a sphere."""
    n = degrees_and_orders(nmax)[0]
    return (n + 1) * (EARTH_RADIUS / radius) ** (n + 2)


def _places(nmax: int) -> Any:
    """Return each term's place in a table [cosine or sine, order, set, degree - 1]."""
    n, m = degrees_and_orders(nmax)
    return (m < 0).astype(int), abs(m), slice(None), n - 1
