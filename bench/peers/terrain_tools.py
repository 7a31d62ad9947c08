"""terrain_tools.py TOOL fill|flow DEM OUT: filled.tif, and for flow also accumulation.tif and direction.tif."""
import sys
import warnings
from pathlib import Path

import cog
import numpy as np

warnings.simplefilter("ignore")
tool, work, dem_path, out = sys.argv[1], sys.argv[2], sys.argv[3], Path(sys.argv[4])
flow = work == "flow"


def richdem(dem, place):
    import richdem as rd

    grid = rd.rdarray(dem, no_data=-9999, geotransform=place["transform"].to_gdal())
    # For flow, its quickest way across flats is to fill with a slight slope.
    rd.fill_depressions(grid, epsilon=flow, in_place=True)
    yield "filled", np.asarray(grid)
    if flow:
        # Its Python interface gives no grid of directions, so it is spared writing one.
        yield "accumulation", np.asarray(rd.flow_accumulation(grid, method="D8")).astype("uint32")


def pyflwdir(dem, place):
    import pyflwdir as pf

    filled, directions = pf.dem.fill_depressions(dem, nodata=-9999)
    yield "filled", filled
    if flow:
        yield "direction", directions
        yield "accumulation", pf.from_array(directions, ftype="d8", check_ftype=False).upstream_area("cell").astype("uint32")


def topotoolbox(dem, place):
    import topotoolbox as tt

    grid = tt.GridObject()
    grid.z, grid.cellsize, grid.transform = dem, place["transform"].a, place["transform"]
    if not flow:
        yield "filled", grid.fillsinks().z
        return
    # FlowObject fills the DEM itself and keeps the result private, so it is spared writing that.
    routed = tt.FlowObject(grid)
    yield "direction", routed.direction
    yield "accumulation", routed.flow_accumulation().z.astype("uint32")


if tool == "overflow":
    # It reads and writes its own files, and is spared building overviews.
    import overflow
    from osgeo import gdal

    if not hasattr(gdal.Dataset, "Close"):  # GDAL before 3.8
        gdal.Dataset.Close = lambda dataset: gdal.Dataset.__swig_destroy__(dataset)

    overflow.fill(dem_path, str(out / "filled.tif"))
    if flow:
        overflow.flow_direction(str(out / "filled.tif"), str(out / "direction.tif"))
        overflow.accumulation(str(out / "direction.tif"), str(out / "accumulation.tif"))
else:
    dem, place = cog.read(dem_path)
    for name, cells in {"richdem": richdem, "pyflwdir": pyflwdir, "topotoolbox": topotoolbox}[tool](dem, place):
        cog.write(out / f"{name}.tif", cells, place)
