import numpy as np
import oracles
import pytest

import geonb as gn
from geonb.geometry.projections import PROJECTIONS
from geonb.widgets.drawing import Drawing


@pytest.mark.parametrize("projection", PROJECTIONS)
def test_a_map_has_the_fields_value_at_each_place(igrf, projection):
    image = gn.plots.field_map(igrf, time=2020, radius=6371.2, projection=projection).get(0)
    for latitude, longitude in [(55.0, -100.0), (-25.0, 130.0)]:
        x, y = PROJECTIONS[projection].forward(np.array(latitude), longitude)
        value, *where = (image.reindex(vdims=[d])[float(x), float(y)] for d in image.vdims)
        np.testing.assert_allclose(where, (latitude, longitude), atol=1.2)
        expected = oracles.harmonic_field(igrf.gauss(time=2020).values, *where, 6371.2)[0]
        assert value == pytest.approx(expected / 1000, rel=1e-4)


def test_a_series_shows_the_sites_data_and_a_model_that_follows_them(default_fit, series):
    dots, line = gn.plots.site_series(default_fit, "her").values()[2]
    site = series.isel(obs=(series.site == "HER0") & (series.time > np.datetime64("1999")))
    np.testing.assert_array_equal(dots["phi"], gn.AnnualDifferences(site, components="phi").values)
    assert np.std(dots["phi"] - np.interp(dots["year"], line["year"], line["phi"])) < 2
    with pytest.raises(gn.InputError, match="try .*NGK0"):
        gn.plots.site_series(default_fit, "NGX")


def test_simulated_results_and_odd_names_reach_titles_as_they_are(igrf):
    obs = oracles.simulated_sites(igrf, 1).assign_coords(site=("obs", ["{x}<b>"] * 60))
    fit = gn.invert(
        gn.AnnualDifferences(obs),
        gn.Source(gn.Harmonics(1), gn.Matern([2010, 2015]), gn.Damping(1)),
    )
    assert (
        Drawing(gn.plots.site_series(fit, "{x}").values()[0]).root.title.text
        == "{x}<b>: up (simulated)"
    )
    assert Drawing(gn.plots.field_map(fit.model, time=2012)).root.title.text.endswith("(simulated)")
