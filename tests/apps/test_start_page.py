"""The walk-through in Voilà, from its first map to the flux."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import browser
import nbformat
import numpy as np
import pytest

import geonb as gn


def assert_map_is(page, words, model, time):
    image, latitude, longitude = (
        browser.drawn(page, words, x) for x in ("image", "latitude", "longitude")
    )
    expected = model.field(latitude=latitude, longitude=longitude, radius=3480, time=time, nmax=13)
    np.testing.assert_allclose(image, 1e-3 * expected[:, 0], atol=0.1)
    assert browser.coloured_pixels(page, words) > 20_000


def press(page, name):
    page.get_by_role("button", name=name, exact=True).locator("visible=true").click()


def test_each_step_uses_the_one_before_and_says_when_that_has_changed(dashboard, default_fit):
    with browser.visiting(dashboard) as page:
        assert_map_is(page, "in 2011.00", default_fit.model, 2011)
        press(page, "Begin")
        browser.wait_for_plot(page, "Coverage: 67,369 rows")
        press(page, "Next step")
        page.get_by_role("tab", name="Observatory").wait_for()
        page.get_by_text("182,688 real data").locator("visible=true").wait_for()

        press(page, "1 Data")
        for mission in ("Ground observatories", "Ørsted", "CHAMP", "CryoSat-2"):
            page.get_by_label(mission).uncheck()
        obs = gn.select(gn.datasets.load("swarm"), {})
        browser.wait_for_plot(page, f"Coverage: {obs.sizes['obs']:,} rows")
        press(page, "2 Monopoles")
        page.get_by_text("An earlier step has changed").wait_for()
        press(page, "Update this step")
        fit = gn.recipes.core_in_time(obs)
        middle = np.round(2 * sum(fit.model.span)) / 4
        assert_map_is(page, f"in {middle:.2f}", fit.model, middle)
        assert not page.get_by_text("An earlier step has changed").is_visible()

        press(page, "Next step")
        page.get_by_role("tab", name="At the marked place").wait_for()
        assert browser.coloured_pixels(page, "Radial secular") > 5000
        press(page, "Next step")
        shown = browser.drawn(page, "Unsigned flux", "flux")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        page.get_by_role("tab", name="Show code").locator("visible=true").click()
        with page.expect_download() as started:
            press(page, "Download as a notebook")
            page.get_by_role("link", name="Save geonb.ipynb").click()
        made = {}
        exec(nbformat.read(started.value.path(), 4).cells[-1].source, made)
        np.testing.assert_allclose(
            made["fit"].model.gauss(time=2018), fit.model.gauss(time=2018), atol=1e-3
        )
        assert shown == pytest.approx(made["flux_fit"].values / 1e9, rel=1e-5)

        press(page, "2 Monopoles")
        page.locator("a.geonb-link[href*='step%22%3A%22monopoles']").click()
        page.wait_for_url("**settings=**")
        assert_map_is(page, f"in {middle:.2f}", fit.model, middle)


def test_a_later_step_can_be_opened_first(default_fit):
    async def visit():
        page, reached = gn.apps.start(), asyncio.Event()
        page.observe(lambda change: "sola" in change.new and reached.set(), "value")
        page.chooser.value = "sola"
        await asyncio.wait_for(reached.wait(), 120)
        page.steps["sola"].page.viewer.runner.cancel()
        return page

    with ThreadPoolExecutor(1) as pool:  # Playwright may have left a loop in this thread.
        page = pool.submit(asyncio.run, visit()).result()
    assert list(page.value) == ["data", "monopoles", "sola"] and "waits" not in page.guide.value


def test_an_updated_step_keeps_its_pin_and_map_and_the_overview_follows_a_link():
    only = dict.fromkeys(("ground", "oersted", "champ", "cryosat2"), False)
    data = {"data": {"source": "series"} | only}
    page = gn.apps.start(settings={"data": data, "monopoles": {"sources": 100}})
    first = page.value["monopoles"]
    assert page.map.model is first.model and first.sources["core"].basis.size == 100

    page._shown, page.chooser.value = False, "monopoles"  # so that each step is waited for
    old, selection = page.steps["monopoles"].page, page.steps["data"].page
    old.pin.toggle()
    old.map._quantity.value = 1
    selection.runner.run()
    page.update.click()
    new = page.steps["monopoles"].page
    assert new is not old and new.pin.value is first and "variation" in new.map._root.title.text


def test_a_month_of_data_is_not_offered_for_play_and_leaves_no_year_behind(default_fit):
    assert "Play it" in gn.apps.start().guide.value
    month = {"data": {"source": "simulated"}}
    settings = {"data": month, "monopoles": {"sources": 100}, "flux": {"sola": False}}
    page = gn.apps.start(settings=settings)
    assert "Four steps" in page.guide.value and "Play it" not in page.guide.value

    page._shown, page.chooser.value = False, "flux"  # so that each step is waited for
    assert 2015 < page.steps["flux"].page.controls.value["year"] < 2015.3
    selection = page.steps["data"].page
    selection.controls.value = {"data": {"source": "series"}}
    selection.runner.wait()
    page.update.click()
    assert page.steps["flux"].page.controls.value["year"] == 2006


def test_a_damaged_link_opens_the_usual_page_and_says_so(default_fit, monkeypatch):
    for query in ("settings=%7B%22st", 'settings={"step":"nowhere"}', 'settings={"data":3}'):
        monkeypatch.setenv("QUERY_STRING", query)
        page = gn.apps.start()
        assert "usual settings" in page.children[0].value and page.chooser.value == "overview"
