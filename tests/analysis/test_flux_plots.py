import holoviews as hv
import numpy as np
import oracles
import pytest
import xarray as xr
from PIL import Image
from synthetic import harmonic_model, random_gauss

import geonb as gn
from geonb import analysis, plots
from geonb.widgets.drawing import Drawing

YEARS = np.arange(2000, 2010.1, 2)


def test_a_band_is_two_errors_wide_and_each_curve_names_its_degree(igrf):
    flux = gn.unsigned_flux(igrf, time=YEARS)
    band = xr.Dataset({"estimate": flux, "sigma": flux * 0 + 1e8}, attrs=flux.attrs)
    band["sigma"].attrs["units"] = "Wb"
    plot = plots.flux({"a": band, "b": gn.unsigned_flux(igrf, time=YEARS, nmax=8)})
    area, *curves = plot.values()
    np.testing.assert_allclose(area["upper"] - area["flux"], 0.4)
    np.testing.assert_allclose(curves[0]["flux"], flux / 1e9)
    assert [x.label for x in curves] == ["a, to degree 13", "b, to degree 8"]
    assert Drawing(plot).root.title.text == "Unsigned flux"


@pytest.mark.parametrize("projection", ["hammer", "polar"])
def test_a_map_of_values_shows_the_field_at_each_pixel(projection):
    gauss = random_gauss(4, 0)
    values = analysis.radial_map(harmonic_model(gauss))
    plot = plots.value_map(values, projection=projection)
    image, latitude, longitude = plot.get(0).data[::7, ::7].reshape(-1, 3).T
    inside = np.isfinite(latitude)
    expected = oracles.harmonic_field(gauss, latitude[inside], longitude[inside], 3480)[:, 0] / 1e3
    np.testing.assert_allclose(image[inside], expected, atol=0.03 * abs(expected).max())
    assert Drawing(plot).root.title.text.endswith("(simulated)")


def test_a_section_keeps_its_values_upright_and_its_gaps_blank():
    years, longitude = np.array([2000, 2001, 2002, 2007, 2008.0]), np.arange(-170, 180, 20.0)
    table = (years[:, None] - 2000) * 100 + longitude / 10
    image = plots.section(xr.DataArray(table, {"time": years, "longitude": longitude}))
    assert isinstance(image, hv.Image)
    assert [image[30, 2001], image[-150, 2008]] == [103, 785] and np.isnan(image[30, 2004.5])


@pytest.mark.parametrize("name", ["field.gif", "field.webp", "field.png"])
def test_an_animation_has_a_frame_for_each_time_on_one_scale(tmp_path, name):
    model = harmonic_model([[-30000, 0, 0], [30000, 0, 0]], [2000, 2010])
    plots.animation(analysis.radial_map(model, time=[2000, 2004.5, 2010]), tmp_path / name)
    redness = []
    with Image.open(tmp_path / name) as movie:
        assert movie.n_frames == 3
        for index in range(3):
            movie.seek(index)
            north = np.asarray(movie.convert("RGB"), float)[70:130, 250:400]
            redness.append(np.mean(north[..., 0] - north[..., 2]))
    assert redness[0] < -50 and abs(redness[1]) < 25 and redness[2] > 50


def test_plots_refuse_what_they_cannot_draw(igrf, tmp_path):
    still = analysis.radial_map(igrf, time=2000)
    for call, words in [
        (lambda: plots.animation(igrf, tmp_path / "a.gif"), "use gn.analysis.radial_map first"),
        (lambda: plots.animation(still, tmp_path / "a.gif"), "needs 2 to 1000 times"),
        (lambda: plots.animation(still, tmp_path / "a.mp4"), "end it in .gif"),
        (lambda: plots.flux(gn.unsigned_flux(igrf, time=2000)), "two or more times"),
        (lambda: plots.spectra(analysis.spectrum(igrf, time=YEARS)), "choose one time"),
        (lambda: plots.pulses(igrf), "acceleration_power"),
    ]:
        with pytest.raises(gn.InputError, match=words):
            call()
    assert not list(tmp_path.iterdir())
