"""Interpolation against scipy.interpolate, on seeded points."""
import numpy as np
import pandas as pd
import pytest
import rasterio
from scipy.interpolate import RBFInterpolator, griddata

CORNER = np.array([670_000, 4_000_000])
GRID = {"crs": "EPSG:26917", "bounds": [670_000, 4_000_000, 673_000, 4_002_000], "resolution": 20}
CENTRES = np.stack(np.meshgrid(np.arange(10, 3000, 20), np.arange(1990, 0, -20)), axis=-1).reshape(-1, 2)
METHODS = ["nearest", "linear", "cubic", "rbf"]


def hills(points):
    return 50 * np.sin(points[:, 0] / 400) * np.cos(points[:, 1] / 300)


def write_points(folder, count):
    """Noisy hills, at places that are returned in metres from the grid's south-west corner."""
    random = np.random.default_rng(count)
    points = random.uniform([50, 50], [2950, 1950], (count, 2)).round(3)
    values = hills(points) + random.normal(size=count)
    pd.DataFrame(np.c_[points + CORNER, values], columns=["x", "y", "z"]).to_csv(folder / "points.csv", index=False)
    return points, values


def by_scipy(method, points, values, at):
    if method == "rbf":
        return RBFInterpolator(points, values, neighbors=32 if len(points) > 3000 else None)(at)
    return griddata(points, values, at, method)


def cells(out, method):
    with rasterio.open(out / f"surface/{method}.tif") as raster:
        return raster.read(1).ravel()


@pytest.mark.parametrize("count", [12, 800, 100_000])
def test_every_method_matches_scipy(run, tmp_path, count):
    points, values = write_points(tmp_path, count)
    options = {"points": "points.csv", "value": "z", "methods": [*METHODS, "spline"], "grid": GRID, "folds": 0}
    out = run({"surface": options}, "--tile-size", 57)
    for method in METHODS:
        np.testing.assert_allclose(cells(out, method), by_scipy(method, points, values, CENTRES), rtol=1e-5, atol=1e-3, err_msg=method)
    if count > 12:
        inside = ~np.isnan(cells(out, "linear"))
        assert np.std((cells(out, "spline") - hills(CENTRES))[inside]) < (0.7 if count == 800 else 0.15)


def test_leave_one_out_errors_match_scipy(run, tmp_path):
    points, values = write_points(tmp_path, 40)
    out = run({"surface": {"points": "points.csv", "value": "z", "methods": METHODS, "grid": GRID, "folds": 40}})
    table = pd.read_csv(out / "surface/validation.csv", index_col="method")
    for method in METHODS:
        predicted = [by_scipy(method, np.delete(points, i, 0), np.delete(values, i), points[[i]])[0] for i in range(40)]
        errors = pd.Series(predicted - values).dropna()
        expected = [len(errors), np.sqrt((errors**2).mean()), errors.abs().mean(), errors.mean()]
        np.testing.assert_allclose(table.loc[method, ["n", "rmse", "mae", "bias"]], expected, atol=1e-3)
