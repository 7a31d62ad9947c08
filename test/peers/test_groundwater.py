"""flopy loads the MODFLOW export, and scipy solves what it loaded."""
import flopy
import numpy as np
import pytest
import rasterio
import scipy.sparse.csgraph
import scipy.sparse.linalg
from rasterio.transform import from_origin, xy

ROWS, COLS = 60, 45
PLACES = {
    "metres": {"crs": "EPSG:26917", "transform": from_origin(670_000, 4_010_000, 10, 14)},
    "degrees": {"crs": "EPSG:4326", "transform": from_origin(-120, 65, 0.02, 0.02)},
}


def read(path):
    with rasterio.open(path) as file:
        return file.read(1)


def solve(model):
    """Heads from a loaded model alone, with the conductances of MODFLOW-2005's LPF package for a confined layer."""
    ibound, heads = model.bas6.ibound.array[0], model.bas6.strt.array[0].astype(float)
    along = np.where(ibound != 0, model.lpf.hk.array[0] * (model.dis.top.array.astype(float) - model.dis.botm.array[0]), np.nan)
    down = along * (model.lpf.hani.array[0] if model.lpf.chani.array[0] <= 0 else model.lpf.chani.array[0])
    delr, delc = model.dis.delr.array[None, :], model.dis.delc.array[:, None]
    east = 2 * delc / (delr[:, :-1] / along[:, :-1] + delr[:, 1:] / along[:, 1:])
    south = 2 * delr / (delc[:-1] / down[:-1] + delc[1:] / down[1:])
    index = np.arange(ibound.size).reshape(ibound.shape)
    pairs = (np.r_[index[:, :-1].ravel(), index[:-1].ravel()], np.r_[index[:, 1:].ravel(), index[1:].ravel()])
    links = scipy.sparse.csr_array((np.nan_to_num(np.r_[east.ravel(), south.ravel()]), pairs), shape=(ibound.size,) * 2)
    matrix = scipy.sparse.csr_array(scipy.sparse.csgraph.laplacian(links + links.T))
    free, fixed = np.flatnonzero(ibound > 0), np.flatnonzero(ibound < 0)
    heads.flat[free] = scipy.sparse.linalg.spsolve(matrix[free][:, free], -matrix[free][:, fixed] @ heads.flat[fixed])
    return np.where(ibound != 0, heads, np.nan)


@pytest.mark.parametrize("place", PLACES)
def test_flopy_loads_the_model_that_was_solved(place, run, write_raster, tmp_path):
    random = np.random.default_rng(1)
    rows, cols = np.indices((ROWS, COLS))
    dem = (300 - 0.1 * rows + 0.15 * abs(cols - 20)).astype("float32")
    dem[5:9, 30:36] = np.nan
    conductivity = (10 ** random.uniform(-1, 3, dem.shape)).astype("float32")
    conductivity[:, 40] = 0
    thickness = random.uniform(5, 30, dem.shape).astype("float32")
    grid = PLACES[place]
    x, y = xy(grid["transform"], 40, 20)
    (tmp_path / "dams.csv").write_text(f"x,y,ht_lo,ht_mid,ht_hi\n{x},{y},0.5,1,2\n")
    job = {
        "dem": write_raster("dem.tif", dem, **grid),
        "drainage": {"streams": write_raster("streams.tif", (cols == 20).astype("uint8"), **grid)},
        "dams": {"points": "dams.csv"},
        "ponds": {"maxArea": 1e9},
        "groundwater": {
            "conductivity": write_raster("k.tif", conductivity, **grid),
            "verticalConductivity": 0.5,
            "conductivityScale": 1e-6,
            "thickness": write_raster("b.tif", thickness, **grid),
            "fraction": 0.2,
            "modflow": True,
        },
    }

    out = run(job, "--tile-size", 16)

    active = ~np.isnan(dem) & (cols < 40)
    for scenario in ["start", "lo", "mid", "hi"]:
        model = flopy.modflow.Modflow.load(f"{scenario}.nam", model_ws=out / "groundwater/modflow", forgive=False, check=False)
        depth = np.zeros_like(dem) if scenario == "start" else np.nan_to_num(read(out / f"ponds/depth-{scenario}.tif"))
        assert sorted(model.get_package_list()) == ["BAS6", "DIS", "LPF", "OC", "PCG"]
        assert (model.dis.itmuni, model.dis.lenuni, model.dis.steady[0], model.lpf.laytyp[0]) == (1, 2, True, 0)
        assert depth.any() == (scenario != "start")
        np.testing.assert_array_equal(model.bas6.ibound.array[0], active * np.where((cols == 20) | (depth > 0), -1, 1))
        np.testing.assert_allclose(model.dis.top.array[active], (dem + depth)[active], rtol=2e-7)
        np.testing.assert_allclose(model.dis.botm.array[0][active], (dem - thickness)[active], rtol=2e-7)
        np.testing.assert_allclose(model.lpf.vka.array[0][active], 5e-7, rtol=2e-7)
        np.testing.assert_allclose(read(out / f"groundwater/head-{scenario}.tif"), solve(model), rtol=0, atol=5e-5)
        if place == "metres":
            np.testing.assert_allclose(model.lpf.hk.array[0][active], 1e-6 * conductivity[active], rtol=2e-7)
            assert model.modelgrid.extent == (670_000, 670_000 + 10 * COLS, 4_010_000 - 14 * ROWS, 4_010_000)
            assert model.modelgrid.crs.to_epsg() == 26917
