"""Peak memory on a grid that takes 1.6 GB by itself."""
import terrain
from rows.scaling import CHAIN


def run(bench):
    size = bench.size(20_000)
    job = {"dem": terrain.dem(bench, size)} | {key: value for key, value in CHAIN.items() if key != "groundwater"}
    bench.measure(f"Depressions, drainage and ponds, {size}² (target: under 1500 MB)", [bench.hydrotile(job)], runs=1)
