"""One look for every plot."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # noqa: F401  (registers the options of Bokeh plots)

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7"
INK, GREY = "#222222", "#8a8a8a"
DIVERGING = "RdBu_r"
#: Pass a copy: HoloViews writes each bar's title into what it is given.
COLOUR_BAR = {"width": 12, "title_text_font_style": "normal", "bar_line_color": None}
SYMBOLS = {"r": "r", "theta": "θ", "phi": "φ"}


def chart(plot: Any, height: int = 220, **options: Any) -> Any:
    """Give a plot with axes the common look, as wide as its place allows."""
    common = {
        "responsive": True,
        "height": height,
        "show_grid": True,
        "toolbar": None,
        "active_tools": [],
        "shared_axes": False,
        "fontsize": {"title": "10pt", "labels": "9pt", "ticks": "8pt", "legend": "8pt"},
        "hooks": [_plain_axes],
    }
    return plot.opts(backend="bokeh", **(common | options))


def row(plots: list[Any]) -> hv.Layout:
    """Put plots side by side."""
    layout = hv.Layout(plots).cols(len(plots))
    return layout.opts(
        backend="bokeh", sizing_mode="stretch_width", toolbar=None, shared_axes=False
    )


def marked(title: str, result: Any) -> str:
    """Add a warning to the title of anything that comes from simulated data."""
    return f"{title} (simulated)" if result.attrs.get("simulated") else title


def literal(text: str) -> str:
    """Keep HoloViews from reading braces in a title as placeholders."""
    return text.replace("{", "{{").replace("}", "}}")


def _plain_axes(plot: Any, element: Any) -> None:
    figure = plot.state
    figure.axis.axis_label_text_font_style = "normal"
    figure.axis.minor_tick_line_color = None
    figure.toolbar.active_drag = figure.toolbar.active_scroll = None
    for legend in figure.legend:
        legend.update(background_fill_alpha=0.7, border_line_color=None, padding=2, spacing=0)
