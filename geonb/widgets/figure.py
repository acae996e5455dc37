"""Plots inside ipywidgets. All use of jupyter_bokeh's private names is here."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as ipw
from bokeh.protocol import Protocol
from jupyter_bokeh import BokehModel

from geonb.widgets.drawing import Drawing
from geonb.widgets.scripts import load_bokeh


class _Mounted(BokehModel):
    """A Bokeh model on the page. The changes made while it is `held` travel as one message."""

    def __init__(self, root: Any) -> None:
        # Otherwise the browser sends back each array that it is sent.
        for model in root.references():
            model.syncable = False
        self.held: list[Any] | None = None
        self._changed = False  # since `render_bundle` was made
        super().__init__(root, layout={"width": "100%", "min_width": "0", "overflow": "hidden"})
        self._view_count = 0
        self.observe(self._on_views, "_view_count")

    def _on_views(self, change: Any) -> None:
        # jupyter_bokeh loses changes made before a view exists, so a new view starts afresh.
        if change.new > change.old and self._changed:
            self._changed, self.render_bundle = False, self._model_to_traits(self._model)

    def _document_patched(self, event: Any) -> None:
        if event.setter is not self:
            self.patch([event]) if self.held is None else self.held.append(event)

    def patch(self, events: list[Any]) -> None:
        """Send some changes to the views."""
        if not events:
            return
        self._changed, message = True, Protocol().create("PATCH-DOC", events)
        for part in (message.header_json, message.metadata_json, message.content_json):
            self.send({"msg": "patch", "payload": part})
        for buffer in message.buffers:
            self.send({"msg": "patch", "payload": json.dumps(buffer.ref)})
            self.send({"msg": "patch"}, [buffer.to_bytes()])


class Figure(ipw.Box):
    """A place for one plot at a time."""

    children: tuple[Any, ...]
    _drawing: Drawing | None = None

    def __init__(self, min_height: int = 0) -> None:
        load_bokeh()
        super().__init__(
            layout={"width": "100%", "min_width": "0", "min_height": f"{min_height}px"}
        )

    def draw(self, plot: Any) -> None:
        """Show a HoloViews object. If it is like the last, only its data travel to the page."""
        if self._drawing is not None:
            with self.changing():
                if self._drawing.refill(plot):
                    return
        drawing = Drawing(plot)
        self.mount(drawing.root)
        self._drawing = drawing

    def mount(self, root: Any) -> None:
        """Show a Bokeh model. Later changes to it reach the page."""
        self._replace(_Mounted(root))

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Gather changes to the model on show, so that the browser draws it once."""
        view = self.children[0]
        events: list[Any] = []
        view.held = events
        try:
            yield
        finally:
            view.held = None
            view.patch(events)

    def say(self, html: str) -> None:
        """Show a sentence in place of a plot."""
        self._replace(ipw.HTML(html))

    def _replace(self, child: ipw.Widget) -> None:
        previous, self.children, self._drawing = self.children, (child,), None
        for old in previous:
            old.layout.close()
            ipw.Widget.close(old)  # BokehModel's own close fails on its document's callbacks.


def show(plot: Any) -> ipw.Widget:
    """Return a widget that displays a plot, with no need for a network or ``hv.extension``.

    Parameters
    ----------
    plot : holoviews object
        Such as those from `geonb.plots`.

    Returns
    -------
    ipywidgets.Widget
    """
    figure = Figure()
    figure.draw(plot)
    return figure
