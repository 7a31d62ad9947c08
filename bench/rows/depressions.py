"""Nested depressions with their attributes and polygons."""
import csv

import terrain

MIN_SIZE, INTERVAL = 50, 0.3


def read_rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def run(bench):
    size = bench.size(4096)
    dem = terrain.dem(bench, size)
    ours = bench.hydrotile({"dem": dem, "depressions": {"minSize": MIN_SIZE, "interval": INTERVAL}})
    peer = bench.peer("lidar", "depressions_lidar.py", dem, MIN_SIZE, INTERVAL)

    def check():
        assert (ours.read("depressions/regions.tif") == peer.read("region.tif")).all(), "the regions differ"
        own, other = read_rows(ours.out / "depressions/depressions.csv"), read_rows(peer.out / "depressions_info.csv")
        volumes = [sum(float(row["volume"]) for row in rows) for rows in (own, other)]
        assert abs(len(own) / len(other) - 1) < 0.02 and abs(volumes[0] / volumes[1] - 1) < 0.02, (len(own), len(other), volumes)
        return f"regions equal cell for cell; {len(own)} depressions against {len(other)}; volume ratio {volumes[0] / volumes[1]:.4f}"

    bench.race(f"Nested depressions, {size}²", ours, [peer], check, target=20)
