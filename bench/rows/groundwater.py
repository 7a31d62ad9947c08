"""Steady groundwater without ponds and in three scenarios, hillslopes and all, so that the grid is one piece."""
import numpy as np
import terrain

SETTINGS = ["start", "lo", "mid", "hi"]


def conductivity(rows, cols):
    """1e-7 to 1e-3 m/s, in bodies some tens of cells wide with finer beds in them."""
    field = sum(share * terrain.noise(2, wavelength, rows, cols) for wavelength, share in [(90, 1.6), (20, 1), (4, 0.4)])
    return 10 ** (np.clip(field, -2, 2) - 5)


def run(bench):
    size = bench.size(2048)
    dem = terrain.dem(bench, size)
    k = bench.input(f"conductivity-{size}.tif", lambda path: terrain.write(path, size, conductivity))

    # Directions, streams and dams are inputs to hydrotile; streams and ponds are inputs to the peer.
    job = {"dem": dem, "drainage": {"streamArea": 1_000_000, "hand": False}, "dams": {"density": 5, "capacity": 0.5}, "ponds": {"terrain": "raw"}}
    given = bench.hydrotile(job, name="groundwater-inputs")
    bench.once(given)
    streams = given.out / "drainage/streams.tif"
    ours = bench.hydrotile({
        "dem": dem,
        "drainage": {"direction": given.out / "drainage/direction.tif", "directionCodes": "esri", "streams": streams, "hand": False},
        "dams": {"points": given.out / "dams/dams.csv"},
        "groundwater": {"conductivity": k, "thickness": 10, "fraction": 0.2},
    })
    peer = bench.peer("pyamg", "groundwater_pyamg.py", dem, streams, k, given.out / "ponds")

    def check():
        worst = max(np.abs(ours.read(f"groundwater/head-{name}.tif") - peer.read(f"head-{name}.tif")).max() for name in SETTINGS)
        assert worst <= 1e-3, f"heads differ by {worst} m"
        return f"heads within {1000 * worst:.2f} mm"

    bench.race(f"Groundwater, four scenarios, {size}², K over four orders of magnitude", ours, [peer], check, target=2)
