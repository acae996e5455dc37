"""Maps of values on a grid, still or moving."""

import functools
import os
from pathlib import Path
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from geonb.analysis.expansion import at_times, derivative_of, values_of
from geonb.base.constants import Array
from geonb.base.errors import InputError, choice, number
from geonb.base.progress import Progress, reporting
from geonb.base.storage import replacing, writable
from geonb.geometry.points import Points
from geonb.geometry.projections import PROJECTIONS
from geonb.plots.lines import capital
from geonb.plots.maps import MAP_HEIGHT, image_map
from geonb.plots.printing import MOVIE_FORMATS, map_movie
from geonb.plots.raster import QUANTITIES, Scale, pixels, round_limit
from geonb.plots.style import literal, marked

_MOST_FRAMES = 1000


def value_map(
    values: Any,
    *,
    time: Any = None,
    projection: str = "hammer",
    limit: float | None = None,
    title: str | None = None,
    height: int = MAP_HEIGHT,
) -> hv.Overlay:
    """Map values in nT, nT/yr or nT/yr² that have coordinates ``latitude`` and ``longitude``.

    Parameters
    ----------
    values : xarray.DataArray or xarray.Dataset
        Such as those of `geonb.analysis.radial_map`, or SOLA's estimates.
    time : time, optional
        Which of its times to show, if it has several.
    projection : {"hammer", "polar"}
    limit : float, optional
        The end of the colour scale. By default one that suits all its times.
    title : str, optional
    height : int
        In pixels.

    Returns
    -------
    holoviews.Overlay
    """
    projection, values = choice("projection", projection, PROJECTIONS), _checked(values)
    shown = at_times(values, time)
    if "time" in shown.dims:
        raise InputError("a map shows one time; choose it with time=, or make an animation")
    words = literal(marked(title, shown) if title else grid_title(shown))
    return image_map(
        grid_image(shown, projection), _scale(values, limit), words, projection, height
    )


def animation(
    values: Any,
    path: str | os.PathLike[str],
    *,
    projection: str = "hammer",
    limit: float | None = None,
    fps: float = 8,
    progress: Progress = None,
) -> None:
    """Write a map in time as a looping animation, with the colour scale held still.

    Parameters
    ----------
    values : xarray.DataArray or xarray.Dataset
        As for `value_map`, with a frame for each ``time``.
    path : path-like
        Ending in ``.gif``, ``.webp`` or ``.png``.
    projection, limit
        As for `value_map`.
    fps : float
        Frames a second.
    progress : callable or bool, optional
        As for `geonb.invert`.
    """
    projection, values = choice("projection", projection, PROJECTIONS), _checked(values)
    kind, fps = MOVIE_FORMATS.get(Path(path).suffix.lower()), number("fps", fps, least=0.1)
    if kind is None:
        raise InputError(f"cannot tell the format of {path}; end it in {', '.join(MOVIE_FORMATS)}")
    count = values.sizes.get("time", 1)
    if not 2 <= count <= _MOST_FRAMES:
        raise InputError(f"an animation needs 2 to {_MOST_FRAMES} times, but this map has {count}")
    target, scale = writable(path), _scale(values, limit)
    with reporting(progress) as report:

        def frame(index: int) -> tuple[Array, str]:
            report(index / count, "Drawing the frames")
            return grid_image(values.isel(time=index), projection), grid_title(
                values.isel(time=index)
            )

        content = map_movie(map(frame, range(count)), scale, projection, kind, fps)
    with replacing(target) as scratch:
        scratch.write_bytes(content)


def _checked(values: Any) -> xr.DataArray:
    if not isinstance(values, xr.DataArray | xr.Dataset):
        raise InputError("expected values on a map; for a model, use gn.analysis.radial_map first")
    values = at_times(values_of(values), None)
    places = [values.coords.get(name) for name in ("latitude", "longitude")]
    spatial = {dim for x in places if x is not None for dim in x.dims}
    if any(x is None or x.size < 2 for x in places) or spatial != set(values.dims) - {"time"}:
        raise InputError("a map needs one value at each of many latitudes and longitudes")
    if not np.isfinite(values.values).any():
        raise InputError("this map holds no values")
    return values


def _scale(values: xr.DataArray, limit: float | None) -> Scale:
    end = round_limit(values.values) if limit is None else number("limit", limit, above=0)
    return Scale(end, derivative_of(values))


def grid_title(values: xr.DataArray) -> str:
    """Say what a map of one time shows."""
    words = capital(values.attrs.get("long_name", QUANTITIES[derivative_of(values)]))
    if "time" in values.coords and values["time"].dtype.kind == "f":
        words += f" in {float(values['time']):.2f}"
    if "nmax" in values.attrs:
        words += f", to degree {values.attrs['nmax']}"
    if "over" in values.attrs:
        words += f", from {values.attrs['over']:g}-year differences"
    return marked(words, values)


def grid_image(values: xr.DataArray, projection: str) -> Array:
    """Return values on a grid, or at scattered places, at the map's pixels."""
    latitude, longitude = pixels(projection)
    if set(values.dims) == {"latitude", "longitude"}:
        axes = (tuple(values[name].values.tolist()) for name in ("latitude", "longitude"))
        return _sampled(values, *_pixel_corners(*axes, projection)).reshape(latitude.shape)
    inside = np.isfinite(latitude)
    image = np.full(latitude.shape, np.nan)
    image[inside] = _nearest(values, latitude[inside], longitude[inside])
    return image


def interpolated(values: xr.DataArray, latitude: Array, longitude: Array) -> Array:
    """Interpolate a grid, up to the poles and across the date line where it comes near them."""
    axes = values["latitude"].values, values["longitude"].values
    return _sampled(values, *_corners(*axes, latitude, longitude))


def _sampled(values: xr.DataArray, cells: Array, weights: Array) -> Array:
    flat = values.transpose("latitude", "longitude").values.ravel()
    return np.einsum("cp,cp->p", flat.take(cells), weights)


@functools.lru_cache(maxsize=6)
def _pixel_corners(rows: Any, columns: Any, projection: str) -> tuple[Array, Array]:
    return _corners(np.array(rows), np.array(columns), *(x.ravel() for x in pixels(projection)))


def _corners(rows: Array, columns: Array, latitude: Array, longitude: Array) -> tuple[Array, Array]:
    """Return the four cells around each place and their weights, which are NaN far from any."""
    width = len(columns)
    rows, row = np.unique(rows.astype(float), return_index=True)
    columns, column = np.unique(columns % 360, return_index=True)
    columns = np.concatenate([columns[-1:] - 360, columns, columns[:1] + 360])
    (i, up), (j, right) = _between(rows, latitude), _between(columns, longitude % 360)
    reach, steps = np.diff(rows).max(), np.diff(columns)
    near = (latitude >= rows[0] - reach) & (latitude <= rows[-1] + reach)
    near &= (steps < 2.5 * np.median(steps))[j]
    cells = row[[i, i + 1]][:, None] * width + np.pad(column, 1, mode="wrap")[[j, j + 1]]
    weights = np.array([1 - up, up])[:, None] * [1 - right, right]
    return cells.reshape(4, -1), np.where(near, weights, np.nan).reshape(4, -1)


def _between(nodes: Array, wanted: Array) -> tuple[Array, Array]:
    """Return the interval that each value lies in, and how far along it."""
    place = np.nan_to_num(np.interp(wanted, nodes, np.arange(len(nodes))))
    first = np.minimum(place.astype(int), len(nodes) - 2)
    return first, place - first


def _nearest(values: xr.DataArray, latitude: Array, longitude: Array) -> Array:
    """Take the value of the nearest scattered point, if it is near."""
    from scipy.spatial import KDTree

    own, *place = xr.broadcast(values, values["latitude"], values["longitude"])
    tree = KDTree(Points.of(place[0].values, place[1].values, 1).cartesian())
    spacing = tree.query(tree.data, k=2)[0][:, 1].max()
    distance, index = tree.query(Points.of(latitude, longitude, 1).cartesian())
    return np.where(distance <= spacing, own.values.ravel()[index], np.nan)
