"""Gauss coefficients of a global map of the radial field, such as SOLA's local averages."""

from typing import Any

import numpy as np
import xarray as xr

from geonb.base.arrays import chunks, distinct, groups, nearest
from geonb.base.constants import CORE_RADIUS, Array, field_name, field_units
from geonb.base.errors import InputError
from geonb.geometry.points import checked_latitude, checked_longitude
from geonb.geometry.time import to_years
from geonb.kernels.harmonics import degrees_and_orders, surface_harmonics
from geonb.kernels.rings import radial_factors

USUAL_DEGREE = 13
_WORST_CONDITION = 1e4  # of the normal matrix; an even global grid gives about 1
_LONGEST_STEP = 3.5  # times the usual step; a longer one is a gap in a series
_SAME_TIME = 0.01  # years
_SAME_EPOCH = 0.5  # years; a lone map is an average over some such window


def is_map(source: Any) -> bool:
    """Tell whether a source is labelled values, as opposed to a model."""
    return isinstance(source, xr.DataArray) or (
        isinstance(source, xr.Dataset) and "estimate" in source
    )


def values_of(result: Any) -> xr.DataArray:
    """Return an array, or the ``estimate`` of a Dataset with the attributes of both."""
    if not is_map(result):
        raise InputError(
            f"expected a DataArray, or a Dataset with an estimate, not {type(result).__name__}"
        )
    if isinstance(result, xr.DataArray):
        return result
    return result["estimate"].assign_attrs(result.attrs | result["estimate"].attrs)


def derivative_of(values: xr.DataArray) -> int:
    """Return the order of the time derivative that an array's units imply."""
    units = str(values.attrs.get("units", "nT")).replace("²", "^2")
    known = {field_units(deriv): deriv for deriv in range(3)}
    if units not in known:
        raise InputError(f"the values are in {units!r}; geonb expects {', '.join(known)}")
    return known[units]


def at_times(values: xr.DataArray, time: Any) -> xr.DataArray:
    """Return a map at some of its own times, as decimal years. One without any is static."""
    if "time" not in values.dims:
        if np.ndim(time):
            raise InputError("this map is of one time; leave time= out")
        if time is not None and "time" in values.coords and values["time"].ndim == 0:
            epoch, year = float(to_years(values["time"].values)), float(to_years(time))
            if not abs(year - epoch) <= _SAME_EPOCH:
                raise InputError(f"this map is of {epoch:.2f}, not of {year:.2f}")
        return values
    if values["time"].dtype.kind != "f" or not (np.diff(values["time"].values) > 0).all():
        values = values.assign_coords(time=to_years(values["time"].values)).sortby("time")
    else:
        to_years(values["time"].values)  # Are they years at all?
    if time is None:
        return values
    own, wanted = values["time"].values, to_years(time)
    index = nearest(own, wanted)
    missing = wanted[~(abs(own[index] - wanted) <= _SAME_TIME)]
    if missing.size:
        raise InputError(
            f"there is no map at {missing[0]:.2f}; the nearest is at "
            f"{own[nearest(own, missing[0])]:.2f}"
        )
    return values.isel(time=index)


def gaps_in(years: Array) -> Array:
    """Return the index of each of some rising years that follows a gap."""
    steps = np.diff(years)
    return np.flatnonzero(steps > _LONGEST_STEP * np.median(steps)) + 1


def expanded(source: Any, time: Any, nmax: int | None, deriv: int) -> xr.DataArray:
    """Fit harmonics to a map of Br. A time at which the map is empty gives NaN."""
    values = at_times(values_of(source), time)
    if not {"latitude", "longitude"} <= set(values.coords) or "component" in values.dims:
        raise InputError("a map needs the radial field with coordinates latitude and longitude")
    if derivative_of(values) != deriv:
        raise InputError(
            f"this map is of the {field_name(derivative_of(values))}, "
            f"but the analysis is of the {field_name(deriv)}"
        )
    latitude, longitude = xr.broadcast(values["latitude"], values["longitude"])
    values = values.transpose(..., *latitude.dims)
    frame = values.isel(dict.fromkeys(latitude.dims, 0), drop=True)
    place = checked_latitude(latitude.values).ravel(), checked_longitude(longitude.values).ravel()
    # On a grid of latitude by longitude, each point stands for an area.
    weights = np.cos(np.radians(place[0])) if latitude.ndim == 2 else np.ones(latitude.size)
    table = values.values.reshape(-1, latitude.size)
    nmax = nmax or USUAL_DEGREE
    n, m = degrees_and_orders(nmax)
    terms = np.full((len(table), len(n)), np.nan)
    known = np.isfinite(table)
    for same in groups(distinct(np.array([row.tobytes() for row in known], dtype=object))[1]):
        if (kept := known[same[0]]).any():
            where = place[0][kept], place[1][kept]
            terms[same] = _least_squares(table[same][:, kept], where, weights[kept], nmax)
    radius = float(values.attrs.get("radius", CORE_RADIUS))
    gauss = terms / radial_factors(nmax, radius)
    coords = {"degree": ("coefficient", n), "order": ("coefficient", m)}
    attrs = {key: values.attrs[key] for key in ("simulated",) if key in values.attrs}
    attrs |= {"units": field_units(deriv), "model": str(values.attrs.get("model", "Map"))}
    return xr.DataArray(
        gauss.reshape(*frame.shape, -1),
        dict(frame.coords) | coords,
        (*frame.dims, "coefficient"),
        attrs=attrs,
    )


def _least_squares(table: Array, where: tuple[Array, Array], weights: Array, nmax: int) -> Array:
    """Return Br's Schmidt coefficients from degree 1. A mean is fitted too, and dropped."""
    norms = np.sqrt(2 * degrees_and_orders(nmax)[0] + 1)
    size = len(norms) + 1
    normal, right = np.zeros((size, size)), np.zeros((size, len(table)))
    for some in chunks(len(weights), 4_000_000 // size):
        design = surface_harmonics(nmax, where[0][some], where[1][some]) * norms
        design = np.column_stack([np.ones(len(design)), design])
        normal += design.T @ (weights[some, None] * design)
        right += design.T @ (weights[some] * table[:, some]).T
    sizes = np.linalg.eigvalsh(normal)
    if sizes[0] * _WORST_CONDITION < sizes[-1]:
        raise InputError(
            f"the map's {len(weights):,} points do not fix degrees up to {nmax}; it must cover "
            f"the globe with points at most {150 / (nmax + 1):.0f}° apart, or lower nmax"
        )
    return np.linalg.solve(normal, right)[1:].T * norms
