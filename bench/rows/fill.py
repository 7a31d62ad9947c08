"""Depression filling."""
import terrain

TOOLS = ["richdem", "overflow", "pyflwdir", "topotoolbox"]


def run(bench):
    size = bench.size(8192)
    dem = terrain.dem(bench, size)
    ours = bench.hydrotile({"dem": dem, "fill": {}})
    peers = [bench.peer(tool, "terrain_tools.py", tool, "fill", dem) for tool in TOOLS]

    def check():
        filled = ours.read("fill/filled.tif")
        gaps = {peer.name: float(abs(peer.read("filled.tif") - filled).max()) for peer in peers}
        assert max(gaps.values()) < 1e-3, gaps
        return f"largest difference in m: {gaps}"

    bench.race(f"Fill, {size}²", ours, peers, check, target=1.5)
