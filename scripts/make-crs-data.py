"""Rebuilds data/crs from the PROJ database that ships with pyproj: python scripts/make-crs-data.py"""
import gzip
import json
import re
import sqlite3
import warnings
from collections import defaultdict
from pathlib import Path

import pyproj
from pyproj.exceptions import CRSError

warnings.simplefilter("ignore")
FOLDER = Path(__file__).resolve().parents[1] / "data/crs"
CODES_PER_FILE = 500  # As in lib/raster/projection/registry.ts.
NAD27_CONTERMINOUS_US = "1173"
db = sqlite3.connect(Path(pyproj.datadir.get_data_dir()) / "proj.db")


def shift_to_wgs84(geographic):
    """The Helmert transformation with the widest area of use, in the position-vector convention."""
    if geographic.name.startswith("NAD83") or not geographic.to_authority(min_confidence=100):
        return None
    rows = db.execute(
        """SELECT h.code FROM helmert_transformation_table h
           JOIN usage u ON u.object_table_name = 'helmert_transformation' AND u.object_auth_name = h.auth_name AND u.object_code = h.code
           JOIN extent e ON e.auth_name = u.extent_auth_name AND e.code = u.extent_code
           WHERE h.auth_name = 'EPSG' AND h.source_crs_auth_name = ? AND h.source_crs_code = ? AND h.target_crs_code = 4326
             AND h.method_code IN (9603, 9606, 9607) AND NOT h.deprecated
           ORDER BY h.code = ? DESC,
             round((e.north_lat - e.south_lat) * (e.east_lon - e.west_lon + 360 * (e.east_lon < e.west_lon))) DESC, h.accuracy""",
        (*geographic.to_authority(min_confidence=100), NAD27_CONTERMINOUS_US),
    ).fetchall()
    shift = rows and pyproj.crs.CoordinateOperation.from_epsg(rows[0][0]).towgs84
    return [round(value, 7) for value in shift] if shift and any(shift) else None


def attempt(export, *args):
    try:
        return export(*args) or ""
    except CRSError:
        return ""


def save(name, entries):
    """One line an entry, so that a reader parses only the one that it needs."""
    lines = "".join(f"\n{key} {json.dumps(value, separators=(',', ':'))}" for key, value in sorted(entries.items()))
    (FOLDER / f"{name}.txt.gz").write_bytes(gzip.compress(f"{lines}\n".encode(), mtime=0))


files, names, shifts = defaultdict(dict), {}, {}
for authority, code in db.execute(
    """SELECT auth_name, code FROM crs_view WHERE auth_name IN ('EPSG', 'ESRI')
       AND type IN ('projected', 'geographic 2D', 'geographic 3D', 'vertical', 'compound')
       ORDER BY auth_name, deprecated, type, CAST(code AS INTEGER)"""
).fetchall():
    if not str(code).isdigit() or int(code) in files[int(code) // CODES_PER_FILE]:
        continue
    code, crs = int(code), pyproj.CRS.from_authority(authority, code)
    flat = crs if crs.is_compound or crs.is_vertical else crs.to_2d()
    esri = attempt(flat.to_wkt, "WKT1_ESRI")
    wkt = attempt(flat.to_wkt, "WKT1_GDAL") or esri
    if not wkt:
        continue
    entry = {"wkt": wkt}
    if not crs.is_compound and not crs.is_vertical:
        geographic = crs.geodetic_crs
        if geographic.name not in shifts:
            shifts[geographic.name] = shift_to_wgs84(geographic)
        proj = re.sub(r" \+(no_defs|type=crs|towgs84=\S+)", "", attempt(crs.to_proj4)).replace("+datum=NAD27", "+ellps=clrk66")
        entry |= {key: value for key, value in {"esri": esri, "proj": proj, "toWgs84": shifts[geographic.name]}.items() if value}
        for name in [crs.name, *re.findall(r'^\w+\["([^"]+)"', esri)]:
            names.setdefault(re.sub("[^a-z0-9]", "", name.lower()), code)
    files[code // CODES_PER_FILE][code] = entry

for old in FOLDER.glob("*.txt.gz"):
    old.unlink()
for number, entries in files.items():
    if entries:
        save(number * CODES_PER_FILE, entries)
conversions = db.execute(
    """SELECT conversion_code, min(CAST(code AS INTEGER)) FROM projected_crs
       WHERE auth_name = 'EPSG' AND conversion_auth_name = 'EPSG' AND NOT deprecated GROUP BY conversion_code"""
)
save("names", names)
save("conversions", dict(conversions))
print(dict(db.execute("SELECT key, value FROM metadata WHERE key LIKE '%VERSION'")))
