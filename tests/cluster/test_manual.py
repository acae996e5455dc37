"""The manual's code for a user's own files runs, here on simulated ones."""

import re
import zipfile
from pathlib import Path

import numpy as np
import oracles
import pytest
import samples

import geonb as gn

DOCS = Path(__file__).parents[2] / "docs"


def run_first_block(page):
    names = {"gn": gn}
    exec(re.search(r"```py\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)[1], names)
    return names


@pytest.fixture
def downloads(igrf, tmp_path, monkeypatch):
    """Files under the manual's names. Readers tell a format by its content."""
    monkeypatch.chdir(tmp_path)
    for folder in ("swarm", "omni", "downloads"):
        Path(folder).mkdir()
    for day in (3, 4):
        obs = gn.datasets.simulate(igrf, start=f"2016-01-0{day}", days=1, step=60, noise=1)
        gn.save(obs, "day.nc")
        with zipfile.ZipFile(f"downloads/SW_OPER_MAGA_LR_1B_{day}.ZIP", "w") as archive:
            archive.write("day.nc")
        Path("day.nc").rename(f"swarm/{day}.cdf")
    for name in ("omni/2016.dat", "downloads/omni2_2016.dat"):
        Path(name).write_text(samples.omni(0, np.full(120, 3), 400))


def test_from_downloads_to_data(downloads):
    names = run_first_block("data.md")
    assert 0 < names["quiet"].sizes["obs"] < names["obs"].sizes["obs"] / 2
    assert len(names["data"]) == np.isfinite(names["quiet"].B.values).sum() and "Em" in names["obs"]


def test_on_a_cluster(downloads, client, igrf, monkeypatch):
    monkeypatch.setattr("dask.distributed.Client", lambda **options: client)
    names = run_first_block("cluster.md")
    serial = gn.Vector(names["quiet"].compute(), components="r", sigma=3)
    expected = gn.invert(serial, gn.Source(gn.Harmonics(13))).model
    assert oracles.rms_between(names["fit"].model, expected) < 1e-3
    assert np.isfinite(names["averages"].estimate).all()
