"""Depression filling."""
import terrain

TOOLS = ["richdem", "overflow", "pyflwdir", "topotoolbox"]


def warm_peers(bench, work, dem):
    """The peers, after a run on a small grid has filled pyflwdir's JIT cache. overflow keeps none."""
    bench.once(bench.peer("pyflwdir", "terrain_tools.py", "pyflwdir", work, terrain.dem(bench, 512)))
    return [bench.peer(tool, "terrain_tools.py", tool, work, dem) for tool in TOOLS]


def run(bench):
    size = bench.size(8192)
    dem = terrain.dem(bench, size)
    ours = bench.hydrotile({"dem": dem, "fill": {}})
    peers = warm_peers(bench, "fill", dem)

    def check():
        filled = ours.read("fill/filled.tif")
        gaps = {peer.name: float(abs(peer.read("filled.tif") - filled).max()) for peer in peers}
        assert max(gaps.values()) < 1e-3, gaps
        return f"largest difference in m: {gaps}"

    bench.race(f"Fill, {size}²", ours, peers, check, target=1.5)
