import time

import browser
import holoviews as hv
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb as gn
from geonb.apps.sola_page import SolaPage
from geonb.geometry.projections import PROJECTIONS
from geonb.widgets.drawing import Drawing


@pytest.fixture(scope="module")
def swarm():
    return gn.recipes.sola_sv(epoch=2016)


def assert_map_shows(page, words, found, tolerance=0.02):
    """The pixels on the page are these values, in their own units or a thousand times those."""
    image, latitude, longitude = (
        browser.drawn(page, words, x) for x in ("image", "latitude", "longitude")
    )
    inner = (abs(latitude) < 85) & (abs(longitude) < 175)
    expected = found.interp(
        latitude=xr.DataArray(latitude[inner]), longitude=xr.DataArray(longitude[inner])
    )
    factor = 1e3 if abs(expected).max() > 100 * np.nanmax(abs(image)) else 1
    np.testing.assert_allclose(
        factor * image[inner], expected, atol=tolerance * float(abs(expected).max())
    )
    assert browser.coloured_pixels(page, words) > 3000


def test_a_visitor_moves_the_tradeoff_and_takes_the_result_home(swarm, dashboard):
    with browser.visiting(f"{dashboard}/voila/render/sola.ipynb") as page:
        assert_map_shows(
            page, "variation at the core's surface in 2016.00", swarm.map(spacing=3).estimate
        )
        assert page.get_by_text("1,770 real data").is_visible()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        page.get_by_role("button", name="Pin this result").click()
        for label, key in (("λ (1/nT)", "ArrowRight"), ("κ", "ArrowLeft")):
            page.locator(".widget-slider", has_text=label).locator(".noUi-handle").press(key)
        x, y = PROJECTIONS["hammer"].forward(np.array(50.0), 100.0)
        browser.click_plot(page, "Radial secular", float(x), float(y))
        at, shape = {"latitude": 50, "longitude": 100}, {"tradeoff": 7e-3, "kappa": 400}
        here, found = swarm.estimate(**at, **shape), swarm.map(spacing=3, **shape)
        page.get_by_text(
            f"At 50°N, 100°E: {here.estimate:,.0f} ± {here.sigma:.0f} nT/yr"
        ).wait_for()
        for words, name in (
            ("Radial secular", "estimate"),
            ("Error, from", "sigma"),
            ("Kernel width", "width"),
        ):
            assert_map_shows(page, words, found[name], 1e-3)
        kernel = browser.drawn(page, "Kernel at 50°N", "image")
        assert np.nanmax(kernel) == pytest.approx(
            float(swarm.kernel(**at, **shape).max()), rel=0.03
        )
        assert browser.coloured_pixels(page, "Error against width") > 200

        page.get_by_role("tab", name="Compare").click()
        assert_map_shows(page, "less the pinned", found.estimate - swarm.map(spacing=3).estimate)
        assert browser.coloured_pixels(page, "same kernels: correlation 0.9") > 3000

        page.get_by_role("tab", name="Download").click()
        saved = gn.read_averages(browser.download(page, "Maps (netCDF)", "averages.nc"))
        xr.testing.assert_allclose(saved, found, atol=0.01)
        table = pd.read_csv(browser.download(page, "Maps (CSV)", "averages.csv"))
        np.testing.assert_allclose(table.sigma_nT_per_yr, found.sigma.values.ravel(), atol=0.01)
        assert browser.download(page, "Estimates (PDF)", "map.pdf").read_bytes().startswith(b"%PDF")

        page.get_by_role("tab", name="Show code").click()
        made = {}
        exec(page.locator(".geonb pre").inner_text(), made)
        xr.testing.assert_allclose(made["averages"], saved, atol=0.01)

        page.get_by_role("button", name="SA", exact=True).click()
        browser.wait_for_plot(page, "acceleration")
        browser.type_into_slider(page, "Epoch", "2014.2")
        page.get_by_text("is too short for SV").wait_for()
        assert browser.coloured_pixels(page, "acceleration at the core's surface in 2016") > 3000


def settled(*runners):
    deadline, quiet = time.monotonic() + 120, 0
    while quiet < 3:
        assert time.monotonic() < deadline
        quiet = 0 if any(x.running for x in runners) else quiet + 1
        time.sleep(0.05)


def test_orbits_open_on_the_main_field_and_a_dear_change_waits_for_run(igrf):
    obs = gn.datasets.simulate(igrf, days=0.7, step=120, noise=2)
    page = gn.apps.sola(obs, settings={"tradeoff": 1e-3})
    assert page.value.attrs["quantity"] == "MF" and "simulated data" in page.summary.value
    page.controls.value = {"components": "auto", "kappa": 100}
    settled(page.runner, page.viewer.runner)
    assert page.value.kappa == 100 and page.value.attrs["data_used"] == obs.sizes["obs"]
    assert "Press Run" in page.pending.value
    page.runner.run()
    settled(page.runner, page.viewer.runner)
    assert page.value.attrs["data_used"] == 3 * obs.sizes["obs"] and not page.pending.value


def test_a_fit_is_compared_through_the_same_kernels(series, default_fit):
    page = SolaPage(series.isel(obs=series.platform == "Swarm"), fit=default_fit).opened({})
    title = page.viewer.runner.value.pictures[1].title
    assert title.startswith("Your fit") and float(title.split()[-1]) > 0.97


def test_the_epoch_and_tradeoff_follow_the_series_and_the_quantity():
    controls, seen = gn.widgets.SolaControls(), []
    controls.observe(lambda change: seen.append(change.new), "value")
    controls["source"].value, controls["quantity"].value = "champ", "MF"
    assert [(x["epoch"], x["tradeoff"]) for x in seen] == [(2006.5, 5e-3), (2006.5, 1e-4)]


def test_the_explorer_follows_its_sliders(swarm):
    explorer = gn.widgets.KernelExplorer(swarm, latitude=10, longitude=20)
    explorer._sliders["tradeoff"].value = 1e-2
    settled(explorer._viewer.runner)
    expected = swarm.estimate(latitude=10, longitude=20, tradeoff=1e-2)
    xr.testing.assert_allclose(explorer.value[list(expected)], expected)


def test_each_kind_of_result_plots_in_one_call(swarm):
    def drawn(result, kind, **options):
        plot = gn.plots.local_averages(result, **options)
        assert Drawing(plot).root.title.text
        return plot.traverse(lambda x: x, [kind])[0]

    at, found = {"latitude": 0, "longitude": -25}, swarm.map(spacing=5)
    assert drawn(found, hv.Image, show="width").range("value") == pytest.approx(
        (found.width.min().item(), found.width.max().item()), abs=1
    )
    kernel = swarm.kernel(**at)
    for kind, show in ((hv.Image, None), (hv.Curve, "profile")):
        assert np.nanmax(
            drawn(kernel, kind, show=show).dimension_values(1 if show else 2)
        ) == pytest.approx(float(kernel.max()), rel=0.02)
    curve = swarm.tradeoff_curve(**at, tradeoff=[5e-3, 1e-2], kappa=[50, 600])
    np.testing.assert_allclose(drawn(curve, hv.Curve)["error"], curve.sigma.sel(kappa=50))
    section = gn.recipes.sola_sv(epoch=[2016, 2017]).estimate(
        latitude=0, longitude=[0, 5], tradeoff=0.05
    )
    np.testing.assert_allclose(drawn(section, hv.Image, show="sigma").data[::-1], section.sigma)
    band = drawn(section.sel(longitude=0), hv.Spread)
    np.testing.assert_allclose(band["error"], 2 * section.sigma[:, 0])
    with pytest.raises(gn.InputError, match="more places"):
        gn.plots.local_averages(swarm.estimate(**at))


def test_a_sola_shows_and_plots_itself(swarm):
    assert "1,770 data" in swarm._repr_html_()
    image = swarm.plot(show="sigma", spacing=6).traverse(lambda x: x, [hv.Image])[0]
    assert image.range("value")[1] == pytest.approx(
        float(swarm.map(spacing=6).sigma.max()), rel=0.02
    )
    sliding = gn.recipes.sola_sv(epoch=[2016, 2017])
    assert "along the equator" in Drawing(sliding.plot(tradeoff=0.1)).root.title.text
    assert "along 25°W" in Drawing(sliding.plot(tradeoff=0.1, longitude=-25)).root.title.text


def test_the_difference_of_two_data_peaks_20_degrees_aside():
    plot = gn.plots.greens_functions(gn.greens_functions(), pairs=1)
    curve = next(x for x in plot if x.label == "Br, difference")
    assert curve["distance"][np.nanargmax(curve["G"])] == pytest.approx(20, abs=2)
