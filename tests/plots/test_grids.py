import numpy as np
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

from geonb.plots.grids import grid_image, interpolated
from geonb.plots.raster import pixels


def test_a_grid_in_any_order_is_sampled_as_by_scipy():
    rng = np.random.default_rng(0)
    axes = {"latitude": np.arange(-90, 91, 10), "longitude": np.arange(-180, 181, 20)}
    table = rng.normal(size=(19, 19))
    table[:, -1] = table[:, 0]
    values = xr.DataArray(table, axes).isel(latitude=rng.permutation(19)).T
    expected = RegularGridInterpolator(tuple(axes.values()), table, bounds_error=False)
    for projection in ("hammer", "polar"):
        found = grid_image(values, projection)
        np.testing.assert_allclose(found, expected(pixels(projection)), atol=1e-12)


def test_a_regional_grid_is_blank_far_outside():
    axes = {"latitude": [0, 10, 20], "longitude": [-10, 0, 10, 20]}
    values = xr.DataArray(np.ones((3, 4)), axes)
    found = interpolated(values, np.array([5, 5, 60.0]), np.array([355, 100, 5.0]))
    np.testing.assert_allclose(found, [1, np.nan, np.nan])
