"""Fixtures for the checks in which independent Python tools read, or recompute, what hydrotile writes."""
import itertools
import json
import subprocess
from pathlib import Path

import pytest
import rasterio
from rasterio.transform import from_origin

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def run(tmp_path):
    """run(job, *flags) runs a job whose paths are relative to tmp_path, and returns the folder of results."""
    numbers = itertools.count(1)

    def run_job(job, *flags):
        out = tmp_path / f"out-{next(numbers)}"
        (tmp_path / "job.json").write_text(json.dumps(job))
        command = ["node", ROOT / "bin/hydrotile.js", "run", tmp_path / "job.json", "--out", out, *map(str, flags)]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return out

    return run_job


@pytest.fixture
def write_raster(tmp_path):
    """write_raster(name, cells, **profile) saves an array with GDAL: by default 10 m cells in UTM zone 17."""

    def write(name, cells, **profile):
        defaults = {"driver": "GTiff", "crs": "EPSG:26917", "transform": from_origin(670_000, 4_010_000, 10, 10)}
        height, width = cells.shape
        with rasterio.open(tmp_path / name, "w", width=width, height=height, count=1, dtype=cells.dtype, **defaults | profile) as file:
            file.write(cells, 1)
        return name

    return write
