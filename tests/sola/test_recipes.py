"""The paper's applications, on real data and on simulated orbits."""

import numpy as np
import pytest
import xarray as xr

import geonb as gn


def correlation(one, other):
    return float(xr.corr(one, other, weights=np.cos(np.radians(one.latitude)).broadcast_like(one)))


def through_kernels(sola, model, found):
    at = {name: found[name] for name in ("latitude", "longitude", "tradeoff")}
    return sola.average(model, **at)


def test_swarms_main_field_is_chaos(swarm_2018, chaos):
    plain = gn.Sola(gn.Vector(swarm_2018, components="r", sigma=3))
    for sola in (plain, gn.recipes.sola_field(swarm_2018, components="r"), gn.recipes.sola_field()):
        found = sola.map(spacing=5, tradeoff=3e-4)
        grid = {"latitude": found.latitude, "longitude": found.longitude, "radius": 3480}
        true = chaos.field(**grid, time=sola.epoch, nmax=13)[..., 0]
        assert correlation(found.estimate, true) > 0.97


def test_swarms_sv_is_chaos_through_the_same_kernels(chaos):
    obs = gn.datasets.load("swarm")
    plain = gn.Sola(gn.Vector(obs, components="r"), "SV", epoch=2016, window=2)
    recipe = gn.recipes.sola_sv(obs, epoch=2016)
    for sola in (plain, recipe):
        found = sola.map(spacing=5)
        assert correlation(found.estimate, through_kernels(sola, chaos, found)) > 0.97
    at = {"latitude": [-80, 40, 70], "longitude": -25, "model": chaos}
    leaks = [float(abs(x.appraise(**at).MF_bias).max()) for x in (plain, recipe)]
    assert leaks[1] < 20 and leaks[0] > 200


def test_champ_shows_the_cross_over_near_25_west_in_mid_2007():
    sola = gn.recipes.sola_sa(epoch=[2006.5, 2007.5, 2008.5])
    found = sola.estimate(latitude=0, longitude=np.arange(-40, -9))
    west, east = (found.sel(longitude=x) for x in (-40, -10))
    for side, sign in ((west, 1), (east, -1)):
        before, during, after = (sign * side.estimate / side.sigma).values
        assert before < -2.5 and abs(during) < 1 and after > 2.5
    change = found.estimate[2] - found.estimate[0]
    assert abs(change).idxmin() == pytest.approx(-25, abs=5)


def test_the_ground_alone_resolves_europe_better_than_the_pacific(series, chaos):
    sola = gn.recipes.sola_sv(series.isel(obs=series.platform == "ground"), epoch=2016, window=1)
    found = sola.map(spacing=6)
    europe, pacific = (
        found.width.interp(latitude=a, longitude=b) for a, b in ((50, 10), (-45, -130))
    )
    assert pacific > europe + 10
    assert correlation(found.estimate, through_kernels(sola, chaos, found)) > 0.95


def test_dense_orbits_enter_as_pairs_with_the_whole_error_model(igrf):
    obs = gn.datasets.simulate(igrf, days=0.7, step=60, noise=2, ring_current=True, auroral=20)
    sola = gn.recipes.sola_field(obs, components="r")
    assert sola.attrs["data"].count("difference") == sola.attrs["data"].count("sum") == 2
    assert all(x in sola.attrs["errors"] for x in ("quasi-dipole", "Huber", "600 s", "sin θ"))
    found = sola.map(spacing=6, tradeoff=1e-3)
    grid = {"latitude": found.latitude, "longitude": found.longitude, "radius": 3480}
    assert correlation(found.estimate, igrf.field(**grid, time=2016, nmax=11)[..., 0]) > 0.97


def test_orbits_give_sv_and_sa(chaos):
    obs = gn.datasets.simulate(chaos, "champ", start=2005.4, days=800, step=9000, noise=1)
    for sola in (gn.recipes.sola_sv(obs), gn.recipes.sola_sa(obs, window=1, step=0.5)):
        found = sola.estimate(latitude=0, longitude=np.arange(-180, 180, 10))
        true = through_kernels(sola, chaos, found)
        assert (
            float(((found.estimate - true) / found.sigma).std())
            < 1.5
            < abs(true / found.sigma).max()
        )
    assert sola.epoch.tolist() == [2006.5]


def test_what_a_recipe_cannot_use_is_named(series, swarm_2018):
    with pytest.raises(gn.InputError, match="0.25 years, but each estimate needs 4"):
        gn.recipes.sola_sa(swarm_2018)
    with pytest.raises(gn.InputError, match="is empty"):
        gn.recipes.sola_sv(epoch=2005)
    with pytest.warns(gn.DataWarning, match="ground data are left out"):
        gn.recipes.sola_field(series, epoch=2016)


def test_a_credit_that_several_missions_share_is_given_once(series):
    credit = gn.recipes.sola_sv(series, epoch=2010.8).attrs["credit"]
    assert "GFZ" in credit and "INTERMAGNET" in credit and credit.count("DTU Space for ESA") == 1
