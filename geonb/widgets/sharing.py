"""Ways to make a result again: its code, a notebook, and a link to the page's settings."""

import json
import os
from html import escape
from typing import Any
from urllib.parse import parse_qs, urlencode

import ipywidgets as ipw

from geonb.base.errors import InputError
from geonb.plots.style import marked
from geonb.widgets.downloads import Downloads
from geonb.widgets.result import Result
from geonb.widgets.text import code, sentence


class ShowCode(ipw.VBox):
    """The Python behind the result on show, the same as a notebook, and a link to the page."""

    linked = False  # whether the settings alone restore the result

    def __init__(self, title: str) -> None:
        self._title, self.script, self._code, self._link = title, "", ipw.HTML(), ipw.HTML()
        self._file = Downloads({"geonb.ipynb": ("Download as a notebook", self._notebook)})
        super().__init__([self._code, ipw.HBox([self._file, self._link])])

    def show(self, script: str, settings: dict[str, Any] | None) -> None:
        """Offer this code, and a link to these settings if they suffice to restore the page."""
        self.script, self._code.value = script, code(script)
        self.linked = settings is not None
        self._file.withdraw()
        self._link.value = link_to(settings) if served_page() and settings is not None else ""

    def _notebook(self) -> bytes:
        from nbformat import v4, writes

        if not self.script:
            raise InputError("there is no result yet; press Run")
        kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
        cells = [v4.new_markdown_cell(f"# {self._title}"), v4.new_code_cell(self.script)]
        return writes(v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})).encode()


class Pin(ipw.VBox):
    """A button that keeps the result on show, as ``value``, to compare with the next."""

    value: Any = Result()

    def __init__(self) -> None:
        self._offered: tuple[Any, str] = (None, "")
        self.label, self._note = "", ipw.HTML()
        self._button = ipw.Button(description="Pin this result", layout={"width": "auto"})
        self._button.tooltip = "Keep this result, to compare the next one with it"
        self._button.on_click(lambda _: self.toggle())
        super().__init__([self._button, self._note])

    def offer(self, result: Any, label: str) -> None:
        """Name the result on show, in a few words that tell it from others."""
        self._offered = result, marked(label, result) if hasattr(result, "attrs") else label

    def toggle(self) -> None:
        """Pin the result on show, or let go of the pinned one."""
        self.hold(*self._offered if self.value is None else (None, ""))

    def hold(self, result: Any, label: str) -> None:
        """Pin any result, or none."""
        self.label = label
        self._button.description = "Pin this result" if result is None else "Unpin"
        self._note.value = sentence(f"Pinned: {self.label}.", "quiet") * (result is not None)
        self.value = result


def keywords(arguments: dict[str, Any]) -> str:
    """Return keyword arguments as Python would write them."""
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())


def served_page() -> str:
    """Return the name of the dashboard that Voilà is serving, or nothing in a notebook."""
    path = os.environ.get("SCRIPT_NAME", "") + os.environ.get("PATH_INFO", "")
    return path.rpartition("/")[2].removesuffix(".ipynb") if path.endswith(".ipynb") else ""


def link_to(settings: dict[str, Any]) -> str:
    """Return a link that opens this page with these settings."""
    query = urlencode({"settings": json.dumps(settings, separators=(",", ":"))})
    return f'<a class="geonb-link" href="?{escape(query)}">Link to these settings</a>'


def linked_settings() -> dict[str, Any]:
    """Return the settings in the address by which the page was opened."""
    text = parse_qs(os.environ.get("QUERY_STRING", "")).get("settings", ["{}"])[-1]
    try:
        settings = json.loads(text)
    except (ValueError, RecursionError):
        settings = None
    if not isinstance(settings, dict):
        raise InputError("the link is cut off or damaged")
    return settings
