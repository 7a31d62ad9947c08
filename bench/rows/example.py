"""The example that ships, with its report."""
from harness import CLI, Side


def run(bench):
    out = bench.work / "out-example"
    bench.measure("The example (target: about 2 s)", [Side("hydrotile", [*CLI, "example", "--out", out], out)], runs=5)
