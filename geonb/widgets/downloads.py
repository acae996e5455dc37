"""Hand a result to the browser as a file."""

import base64
import tempfile
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from geonb.base.errors import InputError
from geonb.widgets.text import complaint, sentence


class Downloads(ipw.VBox):
    """A button for each file on offer. A click makes the file and shows a link to save it.

    `offers` maps a file's name to its description and a function that returns its bytes.
    """

    def __init__(self, offers: dict[str, tuple[str, Callable[[], bytes]]]) -> None:
        self._offers, self.link = offers, ipw.HTML()
        buttons = []
        for name, (description, _) in offers.items():
            button = ipw.Button(description=description, tooltip=name, layout={"width": "auto"})
            button.on_click(lambda _, name=name: self.offer(name))
            buttons.append(button)
        super().__init__([ipw.HBox(buttons, layout={"flex_flow": "row wrap"}), self.link])

    def offer(self, name: str) -> None:
        """Make one of the files, and show its link."""
        self.link.value = sentence(f"Making {name}…", "quiet")
        try:
            content = self._offers[name][1]()
        except InputError as error:
            self.link.value = complaint(error)
            return
        address = "data:application/octet-stream;base64," + base64.b64encode(content).decode()
        size = f"{max(1, round(len(content) / 1000)):,} kB"
        self.link.value = (
            f'<a download="{escape(name)}" href="{address}">Save {escape(name)}</a> ({size})'
        )

    def withdraw(self, change: Any = None) -> None:
        """Remove a link that no longer matches what the page shows."""
        self.link.value = ""


def saved(save: Callable[[Path], None], name: str) -> bytes:
    """Return the bytes that a function writes to a path."""
    with tempfile.TemporaryDirectory() as folder:
        save(Path(folder, name))
        return Path(folder, name).read_bytes()
