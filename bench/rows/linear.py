"""Linear interpolation of scattered points. Cross-validation is off, since the peer does none."""
import numpy as np

CRS, WEST, NORTH, CELL = "EPSG:26917", 600_000, 4_100_000, 10


def run(bench):
    size = bench.size(4096)
    count = round(100_000 * bench.scale**2)
    span = size * CELL

    def make(path):
        random = np.random.default_rng(1)
        x, y = random.uniform(0, span, (2, count))
        z = 200 + 30 * np.sin(x / 3000) * np.cos(y / 2000) + random.normal(size=count)
        np.savetxt(path, np.c_[WEST + x, NORTH - y, z], fmt="%.3f", delimiter=",", header="x,y,z", comments="")

    points = bench.input(f"points-{count}-{size}.csv", make)
    grid = {"crs": CRS, "bounds": [WEST, NORTH - span, WEST + span, NORTH], "resolution": CELL}
    ours = bench.hydrotile({"surface": {"points": points, "value": "z", "methods": ["linear"], "grid": grid, "folds": 0}})
    peer = bench.peer("scipy", "linear_scipy.py", points, CRS, WEST, NORTH, CELL, size)

    def check():
        own, theirs = ours.read("surface/linear.tif"), peer.read("linear.tif")
        assert (np.isnan(own) == np.isnan(theirs)).all(), "the hulls differ"
        gap = float(np.nanmax(abs(own - theirs)))
        assert gap < 1e-3, gap
        return f"the same nodata cells, largest difference {gap:.2g}"

    bench.race(f"Linear interpolation, {count:,} points to {size}²", ours, [peer], check, target=3)
