"""Linear interpolation with scipy, on every core: linear_scipy.py POINTS.csv CRS WEST NORTH CELL SIZE OUT_FOLDER"""
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# scipy calls LAPACK once for each triangle, which BLAS threads only slow down.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from rasterio.transform import Affine
from scipy.interpolate import LinearNDInterpolator

import cog

ROWS = 64

points, crs = sys.argv[1:3]
west, north, cell, size = map(int, sys.argv[3:7])
table = np.loadtxt(points, delimiter=",", skiprows=1)
# Qhull loses precision far from the origin.
interpolate = LinearNDInterpolator(table[:, :2] - [west, north], table[:, 2])
centres = (np.arange(size) + 0.5) * cell
cells = np.empty((size, size), "float32")


def fill(row):
    cells[row : row + ROWS] = interpolate(centres[None, :], -centres[row : row + ROWS, None])


# The first call builds tables that the threads then share.
fill(0)
with ThreadPoolExecutor(os.cpu_count()) as pool:
    list(pool.map(fill, range(ROWS, size, ROWS)))
cog.write(Path(sys.argv[7]) / "linear.tif", cells, {"crs": crs, "transform": Affine(cell, 0, west, 0, -cell, north)}, np.nan)
