"""Maps."""

import functools
from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import HoverTool

from geonb.analysis.coefficients import require_derivative
from geonb.base.constants import CORE_RADIUS, Array
from geonb.base.errors import InputError, choice, number, whole
from geonb.fields.model import FieldModel, checked_model
from geonb.geometry.points import sphere_radius
from geonb.geometry.projections import HALF_HEIGHT, HALF_WIDTH, PROJECTIONS
from geonb.plots.raster import BOUNDS, Radial, Scale, map_lines, pixels
from geonb.plots.style import COLOUR_BAR, DIVERGING, INK

MAP_HEIGHT = 320  # pixels
LINE_STYLES = {
    "graticule": (0.5, 0.25),
    "coasts": (0.8, 0.75),
    "outline": (1.8, 1.0),
}  # width, opacity


def field_map(
    model: FieldModel,
    *,
    time: Any = None,
    deriv: int = 0,
    radius: float = CORE_RADIUS,
    nmax: int | None = None,
    projection: str = "hammer",
    limit: float | None = None,
) -> hv.Overlay:
    """Map a model's radial field, secular variation or secular acceleration.

    Parameters
    ----------
    model : FieldModel
    time : time, optional
        A date or decimal year. A static model needs none.
    deriv : {0, 1, 2}
        The order of the time derivative.
    radius : float
        In km. The core's surface by default.
    nmax : int, optional
        The degree at which to cut the field.
    projection : {"hammer", "polar"}
    limit : float, optional
        The end of the colour scale, in nT per year to the power `deriv`. By default one that
        suits the model's whole span.

    Returns
    -------
    holoviews.Overlay
    """
    if np.ndim(time):
        raise InputError("a map shows one time; gn.widgets.FieldMap plays through many")
    projection = choice("projection", projection, PROJECTIONS)
    shown = Radial(
        checked_model("model", model), whole("deriv", deriv, most=2), sphere_radius(radius), nmax
    )
    require_derivative(shown.model, shown.deriv)
    image = shown.image(time, projection)
    scale = shown.scale() if limit is None else Scale(number("limit", limit, above=0), shown.deriv)
    return image_map(image, scale, shown.title(time), projection)


def image_map(
    image: Array,
    scale: Scale,
    title: str,
    projection: str,
    height: int = MAP_HEIGHT,
    above: Sequence[Any] = (),
) -> hv.Overlay:
    """Draw values at the map's pixels, under any layers `above`, coastlines and a graticule."""
    layers = np.dstack([image * scale.factor, *pixels(projection)]).astype(np.float32)
    tips = [
        ("latitude", "@latitude{0.0}°"),
        ("longitude", "@longitude{0.0}°"),
        ("value", f"@image{{0,0.00}} {scale.units}"),
    ]
    end = scale.limit * scale.factor
    raster = hv.Image(layers[::-1], bounds=BOUNDS, vdims=["value", "latitude", "longitude"]).opts(
        backend="bokeh",
        cmap=DIVERGING,
        clim=(-end, end),
        colorbar=True,
        clabel=scale.units,
        colorbar_opts=COLOUR_BAR | {"title_standoff": 6},
        tools=[HoverTool(tooltips=tips)],
    )
    return on_map([raster, *above], title, projection, height)


def on_map(layers: list[Any], title: str, projection: str, height: int = MAP_HEIGHT) -> hv.Overlay:
    """Draw the map's lines over some layers in projected coordinates."""
    lines = [line.clone(link=False) for line in _lines(projection)]
    return hv.Overlay([*layers, *lines]).opts(
        backend="bokeh",
        title=title,
        frame_width=2 * height,
        frame_height=height,
        xlim=(-1.01 * HALF_WIDTH, 1.01 * HALF_WIDTH),
        ylim=(-1.01 * HALF_HEIGHT, 1.01 * HALF_HEIGHT),
        xaxis=None,
        yaxis=None,
        show_frame=False,
        shared_axes=False,
        toolbar=None,
        active_tools=[],
        fontsize={"title": "11pt"},
    )


@functools.cache
def _lines(projection: str) -> list[hv.Curve]:
    return [
        hv.Curve(map_lines(projection)[name], "x", "y").opts(
            backend="bokeh", color=INK, line_width=width, alpha=opacity
        )
        for name, (width, opacity) in LINE_STYLES.items()
    ]
