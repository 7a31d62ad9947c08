"""The whole chain on valley bottoms, at two sizes."""
import terrain

CHAIN = {
    "depressions": {},
    "drainage": {"streamArea": 1_000_000},
    "dams": {"density": 5, "capacity": 0.5},
    "ponds": {},
    "groundwater": {"conductivity": 1e-5, "fraction": 0.2, "valleyHeight": 3},
    "report": True,
}


def run(bench):
    sizes = [bench.size(3000), bench.size(9487)]
    sides = [bench.hydrotile({"dem": terrain.dem(bench, size)} | CHAIN, name=str(size)) for size in sizes]
    small, large = bench.measure("Ten times the cells, whole chain on valley bottoms", sides)
    print(f"  ratio: {large.seconds / small.seconds:.1f}× the time (target 12×), {large.peak_mb / small.peak_mb:.2f}× the memory (target 1.3×)")
