"""Speed, memory and accuracy at full size. Run them with ``make bench``."""

import sys
from pathlib import Path

import geonb  # noqa: F401  (before NumPy, as in a page's kernel, so that it can quiet OpenBLAS)

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))  # for its oracles and its browser
