"""depressions_lidar.py DEM MIN_SIZE INTERVAL OUT: nested depressions by the lidar package."""
import sys
import types
import warnings

warnings.simplefilter("ignore")
dem, min_size, interval, out = sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), sys.argv[4]
# The package imports its desktop window on start-up, which needs a toolkit that plays no part here.
sys.modules["lidar.gui"] = types.SimpleNamespace(gui=None)
import lidar  # noqa: E402

sinks = lidar.ExtractSinks(dem, min_size, out, engine="richdem")
lidar.DelineateDepressions(sinks, min_size, 0, interval, out)
