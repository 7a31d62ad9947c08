"""Raster input and output for the peers: what hydrotile writes, by GDAL's quickest route, on every core."""
import os

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.enums import Resampling

os.environ["GDAL_NUM_THREADS"] = "ALL_CPUS"
BLOCK = 256


def read(path):
    """The cells, and the CRS and transform to pass to write()."""
    with rasterio.open(path) as file:
        return file.read(1), {"crs": file.crs, "transform": file.transform}


def write(path, cells, place, nodata=None):
    """A Deflate COG with overviews down to one block."""
    floats = np.issubdtype(cells.dtype, np.floating)
    height, width = cells.shape
    with rasterio.open("", "w", driver="MEM", width=width, height=height, count=1, dtype=cells.dtype, nodata=nodata, **place) as memory:
        memory.write(cells, 1)
        factors = [2**level for level in range(1, 32) if max(cells.shape) > BLOCK * 2 ** (level - 1)]
        memory.build_overviews(factors, Resampling.average if floats else Resampling.nearest)
        options = dict(tiled=True, blockxsize=BLOCK, blockysize=BLOCK, compress="deflate", zlevel=1, predictor=3 if floats else 1)
        with rasterio.Env(GDAL_TIFF_OVR_BLOCKSIZE=BLOCK):
            rasterio.shutil.copy(memory, path, driver="GTiff", copy_src_overviews=True, **options)
