"""The usual slips are errors wherever they are made, and the usual oddities simply work."""

import datetime

import numpy as np
import oracles
import pandas as pd
import pytest
import synthetic
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import geonb as gn

GAUSS = np.r_[-29_400, -1_500, 4_700, np.random.default_rng(0).normal(0, 500, 21)]
MODEL = synthetic.harmonic_model([GAUSS, 1.01 * GAUSS], years=(2010, 2020))
OBS = oracles.simulated(MODEL, 300, noise=1)
PLACE = {"latitude": 10, "longitude": 20, "radius": 6800, "time": 2015}
CROSSED = {"latitude": np.zeros((10**6, 1)), "longitude": np.zeros(10**6)}


def edited(**columns):
    return OBS.assign_coords({name: ("obs", np.full(300, x)) for name, x in columns.items()})


def fitted(obs, basis=None, **options):
    source = gn.Source(basis or gn.Harmonics(4), penalty=gn.Damping(1e-9))
    return gn.invert(gn.Vector(obs, **options), source, misfit="l2").model


WITH_A_PLACE = {
    "field": lambda **slip: MODEL.field(**PLACE | slip),
    "ring current": lambda **slip: gn.RingCurrent().field(**PLACE | slip),
    "observations": lambda **slip: gn.observations(**PLACE | slip, B=[1, 2, 3]),
    "invert": lambda **slip: fitted(edited(**slip)),
    "annotate": lambda **slip: gn.annotate(edited(**slip)),
    "subtract": lambda **slip: gn.subtract(edited(**slip), MODEL),
    "sola": lambda **slip: gn.Sola(gn.Vector(edited(**slip)), quantity="MF"),
}


@pytest.mark.parametrize("call", WITH_A_PLACE.values(), ids=WITH_A_PLACE)
@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        ({"radius": 6.8e6}, "metres"),
        ({"radius": 450}, "altitude"),
        ({"latitude": 120}, "colatitude"),
        ({"time": 5844.0}, "not (as )?days"),
    ],
    ids=["metres", "altitude", "colatitude", "days"],
)
def test_a_slip_of_place_or_time_is_named(call, slip, cause):
    with pytest.raises(gn.InputError, match=cause):
        call(**slip)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gn.observations(**PLACE, B=[3e-5, 2e-5, 1e-6]), "tesla"),
        (lambda: fitted(OBS.assign(B=OBS.B * 1e-9)), "tesla"),
        (lambda: MODEL.gauss(time=2021), "outside the model"),
        (lambda: gn.unsigned_flux(MODEL, time=[2015, 2021]), "outside the model"),
        (lambda: fitted(OBS, gn.Monopoles(30, radius=6850)), "not below the data"),
        (lambda: gn.Monopoles(30, radius=2_389_400), "metres"),
        (lambda: gn.L2(1, radius=3.48e6), "metres"),
        (lambda: fitted(OBS, sigma=0), "positive"),
        (lambda: fitted(OBS.assign(sigma=-OBS.sigma)), "positive"),
        (lambda: gn.Matern([2010, 2012], tau=6000), "days"),
        (lambda: gn.Matern([3653, 4383], tau=16), "days"),
        (lambda: gn.Sola(gn.Vector(OBS), quantity="SV", epoch=4383), "days"),
        (lambda: gn.invert(OBS, gn.Source(gn.Harmonics(2))), "gn.Vector"),
        (lambda: MODEL.field(**PLACE | CROSSED), "a column of shape"),
        (lambda: gn.observations(**PLACE | CROSSED, F=5e4), "a column of shape"),
    ],
)
def test_other_slips_are_named(call, cause):
    with pytest.raises(gn.InputError, match=cause):
        call()


def test_any_container_longitude_and_zone_give_one_answer():
    where = {"latitude": [90, -90, 10], "longitude": [0, 350, 200], "radius": [6800, 6900, 7000]}
    gauss = GAUSS * (
        1 + 0.001 * (oracles.years_of(edited(time=np.datetime64("2016-02-29T12")))[0] - 2010)
    )
    expected = oracles.harmonic_field(gauss, *(np.array(x, float) for x in where.values()))
    tokyo = datetime.timezone(datetime.timedelta(hours=9))
    times = [
        "2016-02-29T12:00",
        "2016-02-29T07:00-05:00",
        datetime.datetime(2016, 2, 29, 21, tzinfo=tokyo),
    ]
    for wrap in (list, tuple, np.array, pd.Series, pd.Index, lambda x: pd.Series(x, dtype="Int64")):
        for time in (*times, pd.Series(pd.to_datetime([times[2]] * 3))):
            given = {name: wrap(x) for name, x in where.items()}
            np.testing.assert_allclose(MODEL.field(**given, time=time), expected, atol=1e-6)
    western = MODEL.field(**where | {"longitude": [0, -10, -160]}, time=times[0])
    np.testing.assert_allclose(western, expected, atol=1e-6)
    np.testing.assert_allclose(MODEL.gauss(time=2020), 1.01 * GAUSS)


@given(seed=st.integers(0, 99))
def test_row_order_repeats_and_missing_values_leave_the_answer_alone(seed):
    rng = np.random.default_rng(seed)
    twice = xr.concat([OBS, OBS, OBS.assign(B=OBS.B * np.nan)], "obs").isel(
        obs=rng.permutation(900)
    )
    np.testing.assert_allclose(fitted(twice, sigma=2**0.5).gauss(), fitted(OBS).gauss(), atol=1e-6)


def cartesian_field(model, points):
    radius = np.linalg.norm(points, axis=-1)
    latitude = np.degrees(np.arcsin(points[..., 2] / radius))
    longitude = np.degrees(np.arctan2(points[..., 1], points[..., 0]))
    field = model.field(latitude=latitude, longitude=longitude, radius=radius).values
    return np.einsum("...c,...cx->...x", field, frames(latitude, longitude))


def frames(latitude, longitude):
    up, south = (synthetic.unit_vectors(latitude - turn, longitude) for turn in (0, 90))
    return np.stack([up, south, np.cross(up, south)], axis=-2)


@pytest.fixture(scope="module")
def models():
    bases = gn.Harmonics(6), gn.Monopoles(40, radius=2400), gn.Tessellation(162)
    return [fitted(OBS, basis) for basis in bases]


@given(latitude=st.floats(-89, 89), longitude=st.floats(-180, 180), radius=st.floats(6700, 9000))
def test_fields_are_free_of_divergence_and_curl(models, latitude, longitude, radius):
    centre, steps = radius * synthetic.unit_vectors(latitude, longitude), 0.1 * np.eye(3)
    for model in models:
        gradient = cartesian_field(model, centre + steps) - cartesian_field(model, centre - steps)
        scale = 1e-5 * abs(gradient).max()
        assert abs(np.trace(gradient)) < scale and abs(gradient - gradient.T).max() < scale


@given(axis=st.tuples(*[st.floats(0.1, 1)] * 3), degrees=st.floats(-180, 180))
def test_turning_the_data_turns_the_answer(axis, degrees):
    turn, where = synthetic.rotation(axis, degrees), oracles.place(OBS)
    before = frames(where["latitude"], where["longitude"])
    x, y, z = turn.apply(before[:, 0]).T
    moved = {"latitude": np.degrees(np.arcsin(z)), "longitude": np.degrees(np.arctan2(y, x))}
    vectors = turn.apply(np.einsum("pc,pcx->px", OBS.B.values, before))
    B = np.einsum("px,pcx->pc", vectors, frames(**moved))
    turned = gn.observations(time=OBS.time, **moved, radius=where["radius"], B=B, simulated=True)
    expected = synthetic.turned(fitted(OBS).gauss().values, axis, degrees)
    np.testing.assert_allclose(fitted(turned).gauss(), expected, atol=1e-5)
