import io
import json
from urllib.parse import urlencode

import browser
import numpy as np
import oracles
import pandas as pd
import pytest
import xarray as xr
from drawings import check_refills
from PIL import Image

import geonb as gn
from geonb.apps.flux_page import FluxPage


def test_a_visitor_follows_flux_patches_and_pulses(default_fit, dashboard):
    query = urlencode({"settings": json.dumps({"sola": False, "nmax": 10})})
    with browser.visiting(f"{dashboard}/voila/render/flux.ipynb?{query}") as page:
        years, flux = (
            browser.drawn(page, "Unsigned flux to degree 10", x) for x in ("year", "flux")
        )
        np.testing.assert_allclose(flux, gn.unsigned_flux(default_fit, time=years, nmax=10) / 1e9)
        assert browser.coloured_pixels(page, "Unsigned flux") > 500
        assert page.get_by_role("button", name="Get CHAOS-8.1").is_visible()

        page.get_by_role("button", name="Acceleration", exact=True).click()
        page.get_by_text("IGRF-14: this model is piecewise linear in time").wait_for()
        browser.wait_for_plot(page, "Monopoles: radial SA in 2006.0")
        browser.type_into_slider(page, "Year", "2009")
        title = "Monopoles: radial SA in 2009.0"
        image, north, east = (
            browser.drawn(page, title, x) for x in ("image", "latitude", "longitude")
        )
        where = {"latitude": north, "longitude": east, "radius": 3480, "nmax": 8}
        a, b, c = (default_fit.model.field(**where, time=t)[:, 0] for t in (2008, 2009, 2010))
        np.testing.assert_allclose(image, a - 2 * b + c, atol=50)
        assert browser.coloured_pixels(page, title) > 5000
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        page.get_by_role("tab", name="Download").click()
        with xr.open_datatree(
            browser.download(page, "netCDF", "results.nc"), engine="h5netcdf"
        ) as x:
            assert abs(x["pulses_fit"]["time"] - 2013).min() < 0.5


@pytest.fixture(scope="module")
def page(series, real):
    chosen = (series.platform == "CHAMP") | (series.site == "MBO0")
    obs = series.isel(obs=chosen & series.time.dt.year.isin(range(2003, 2010)))
    fit = gn.recipes.core_in_time(obs, sources=100, epochs=3)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEONB_DATA", str(real))
        page = FluxPage(
            fit, obs=obs, sola={"quantity": "SV", "tradeoff": 0.01, "kappa": 300}
        ).opened({"sola": False, "nmax": 8, "year": 2007})
        page.controls.value = {"sola": True, "band": True, "steady": 0.03}
        assert "Press Run" in page.cost.value
        page.runner.run()
        assert "geonb-warning" not in page.cost.value + page.runner.status.value
        page.given = {"fit": fit, "obs": obs}
        yield page


@pytest.mark.parametrize(
    ("view", "result"),
    [
        ("flux", "band"),
        ("patches", "patches"),
        ("acceleration", "map_sola"),
        ("sections", "drift_reference"),
        ("jerks", "jerks"),
        ("compare", "sensitivity"),
    ],
)
def test_each_view_draws_saves_and_shows_code_that_gives_its_numbers(page, view, result):
    page.controls.value = {"view": view}
    assert result in page.value and "geonb-warning" not in page.words.value
    assert all(
        hasattr(page.figures[i].children[0], "render_bundle") for i in range(len(page._view.panels))
    )
    for name in ("results.nc", "results.csv", "figure.pdf"):
        page.downloads.offer(name)
        assert f"Save {name}" in page.downloads.link.value
    # The slow lines are the same in each view, and run once.
    lines = page.sharing.script.splitlines()
    done = page.given.setdefault("done", {})
    for line in lines:
        name = line.partition(" = ")[0]
        if done.get(name) != line:
            exec(line, page.given)
            done[name] = line
    for name, shown in page.value.items():
        same = (
            pd.testing.assert_frame_equal
            if isinstance(shown, pd.DataFrame)
            else xr.testing.assert_allclose
        )
        same(page.given[name], shown)


@pytest.mark.parametrize(
    ("view", "name", "value"),
    [
        ("flux", "region", "north"),
        ("patches", "year", 2005),
        ("acceleration", "sa_nmax", 5),
        ("sections", "angle", 20),
        ("compare", "year", 2005),
        ("compare", "nmax", 6),
    ],
)
def test_a_moved_setting_leaves_nothing_stale_in_a_plot(page, view, name, value, monkeypatch):
    page.controls.value = {"view": view}
    before, made = page.controls.value[name], check_refills(monkeypatch)
    page.controls.value = {name: value}
    page.controls.value = {name: before}
    assert made


def test_models_that_come_later_leave_the_first_curves_their_colours(page):
    def colours(page):
        lines = page._view.panels[1].make().values()
        return {line.label: line.opts.get().kwargs["color"] for line in lines}

    page.controls.value = {"view": "flux"}
    first = colours(FluxPage(page.given["fit"]).opened({"sola": False}))
    assert len(first) == 2 and len(colours(page)) == 4 and first.items() < colours(page).items()


def test_a_pinned_curve_stays_and_held_flux_is_steadier(page):
    page.controls.value = {"view": "flux", "band": True}
    page.pin.toggle()
    page.controls.value = {"nmax": 13, "band": False}
    page.runner.run()
    labels = [x.label for x in page._view.panels[0].make().values()]
    assert {"Pinned, to degree 8", "Steady flux, to degree 13"} <= set(labels)
    assert np.ptp(page.value["flux_steady"].values) < np.ptp(page.value["flux_fit"].values) / 3
    table = pd.read_csv(io.BytesIO(page._csv()))
    np.testing.assert_allclose(table["value"][table["series"] == "SOLA"], page.value["flux_sola"])
    page.pin.toggle()


@pytest.mark.parametrize(
    ("view", "change"),
    [("patches", {"year": 2005}), ("sections", {"angle": 20}), ("jerks", {"component": "r"})],
)
def test_a_view_without_a_curve_pins_its_first_row(page, view, change):
    def drawn():
        views = (x.children[0] for x in page.figures)
        return [x._model.renderers[0].data_source.data for x in views if hasattr(x, "_model")]

    page.controls.value = {"view": view}
    before, row = [dict(x) for x in drawn()], len(page._view._first_row())
    page.pin.toggle()
    page.controls.value = change
    assert page.figures[row].children[0].value.count("Pinned: ") == 1
    np.testing.assert_equal(dict(drawn()[row]), before[0])
    with pytest.raises(AssertionError):
        np.testing.assert_equal(dict(drawn()[0]), before[0])
    page.pin.toggle()
    assert len(drawn()) == len(before)
    page.controls.value = {"year": 2007, "angle": 0, "component": "phi"}


def test_the_published_preset_fits_the_thesis_s_sources(igrf, monkeypatch):
    monkeypatch.setitem(gn.recipes.monopoles.PUBLISHED, "sources", 60)
    monkeypatch.setitem(gn.recipes.monopoles.QUICK, "sources", 40)
    obs = oracles.simulated(igrf, years=(2011, 2013))
    page = FluxPage(obs=obs).opened({"sola": False, "reference": "igrf"})
    page.controls.value = {"preset": "published"}
    assert "Press Run" in page.cost.value and "preset" not in page.sharing.script
    page.runner.run()
    assert "core_in_time(obs, preset='published')" in page.sharing.script
    expected = gn.unsigned_flux(gn.recipes.core_in_time(obs, preset="published"), time=2012)
    np.testing.assert_allclose(page.value["flux_fit"].sel(time=2012), expected)


def test_the_map_downloads_as_an_animation(page):
    page.controls.value = {"view": "acceleration", "over": 2}
    assert [float(page.value["map_sola"][x]) for x in ("kappa", "tradeoff")] == [300, 0.01]
    assert Image.open(io.BytesIO(page._animation())).n_frames == 7


def test_a_static_simulated_model_gets_plain_words_in_every_view(igrf):
    fit = gn.invert(
        gn.Vector(oracles.simulated(igrf, years=(2015, 2015.01))), gn.Source(gn.Harmonics(13))
    )
    page = FluxPage(fit).opened({"sola": False, "reference": "igrf"})
    assert "simulated" in page.credit.value
    for view, words in {
        "flux": "static, so it cannot tell",
        "patches": "cannot be followed",
        "acceleration": "static, so it has no secular acceleration",
        "sections": "piecewise linear",
        "jerks": "these data hold none",
        "compare": "correlate at 1.0000",
    }.items():
        page.controls.value = {"view": view}
        said = [getattr(x.children[0], "value", "") for x in page.figures]
        assert words in page.words.value + "".join(said)
    with pytest.raises(gn.InputError, match="must be a field model"):
        gn.apps.flux("chaos")
