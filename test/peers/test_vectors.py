"""GDAL reads the vectors that hydrotile writes, and hydrotile reads what GDAL and openpyxl write."""
import csv
import shutil
import sqlite3
import subprocess
import warnings
import zipfile

import numpy as np
import openpyxl
import pyogrio
import pytest
import rasterio
import shapely
from pyogrio import raw
from pyproj import CRS, Transformer
from rasterio.features import rasterize
from rasterio.transform import from_origin

FORMATS = ["gpkg", "shp", "geojson"]
UTM = from_origin(670_000, 4_010_000, 10, 10)
PLACES = {
    "utm": {},
    "feet": {"crs": "EPSG:2264", "transform": from_origin(1_950_000, 890_000, 30, 30)},
    "degrees": {"crs": "EPSG:4269", "transform": from_origin(-79.2, 36.2, 1e-4, 1e-4)},
    "no code": {"crs": "+proj=aea +lat_0=30 +lon_0=-80 +lat_1=33 +lat_2=39 +datum=NAD83"},
    "no crs": {"crs": None},
}
DAMS = [("007", 670_105.0, 4_009_795.0, 1.25), ("Peña", 670_305.0, 4_009_795.0, 0.5)]


def read(path, **options):
    """Returns the CRS, the geometries and the fields. Any warning from GDAL fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        meta, _, geometry, values = raw.read(path, **options)
    return meta["crs"], shapely.from_wkb(geometry), dict(zip(meta["fields"], values))


def read_csv(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write(path, shapes, fields, crs="EPSG:26917", **options):
    kind = options.pop("geometry_type", None) or shapes[0].geom_type + (" Z" if shapes[0].has_z else "")
    values = [np.array(each, dtype=object if isinstance(each[0], str) else None) for each in fields.values()]
    raw.write(path, shapely.to_wkb(shapes), values, list(fields), crs=crs, geometry_type=kind, **options)


@pytest.fixture
def pits(run, write_raster):
    """pits(size, **place) finds the depressions of a rough surface, and writes them in every format."""

    def find(size, **place):
        dem = write_raster("dem.tif", np.random.default_rng(1).random((size, size), dtype="float32"), **place)
        return run({"dem": dem, "depressions": {"minSize": 0}, "formats": FORMATS}) / "depressions"

    return find


@pytest.fixture
def valley(write_raster):
    """A job for a valley whose stream runs west along row 20."""
    rows, cols = np.mgrid[:41, :60]
    dem = write_raster("dem.tif", (abs(rows - 20) * 0.5 + cols * 0.05).astype("float32"))
    return {"dem": dem, "drainage": {"streamArea": 10_000}, "formats": FORMATS}


@pytest.mark.parametrize("place", PLACES)
def test_polygons_match_the_raster_and_the_table(pits, tmp_path, place):
    out = pits(60, **PLACES[place])
    table = read_csv(out / "regions.csv")
    with rasterio.open(out / "regions.tif") as raster, rasterio.open(tmp_path / "dem.tif") as dem:
        ids, transform, crs = raster.read(1), dem.transform, dem.crs and CRS(dem.crs)
    for extension in FORMATS:
        found, shapes, fields = read(out / f"regions.{extension}")
        assert shapely.is_valid(shapes).all()
        assert shapely.is_ccw(shapely.get_exterior_ring(shapely.get_parts(shapes))).tolist() == [extension != "shp"] * len(table)
        if crs and extension == "geojson":
            assert found == "EPSG:4326"
            # Between NAD83 and WGS 84 hydrotile makes no shift.
            back = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
            shapes = shapely.transform(shapes, back.transform, interleaved=False)
            corners = np.array(~transform * shapely.get_coordinates(shapes).T)
            assert abs(corners - corners.round()).max() < 1e-4
        elif crs:
            assert CRS(found).equals(crs, ignore_axis_order=True)
        elif extension != "geojson":
            assert found is None or "Undefined" in found
        burnt = rasterize(zip(shapes, fields["region_id"]), ids.shape, transform=transform, dtype=ids.dtype)
        assert (burnt == ids).all()
        assert fields["region_id"].dtype.kind == "i"
        for name, values in zip(table[0], fields.values(), strict=True):
            assert values.tolist() == [float(row[name]) for row in table], name


@pytest.mark.parametrize("size", [2, 150, 750])
def test_geopackage_is_sound_and_its_index_finds_features(pits, size):
    path = pits(size) / "regions.gpkg"
    with sqlite3.connect(path) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert database.execute("PRAGMA foreign_key_check").fetchall() == []
        if size > 2:
            assert database.execute("SELECT rtreecheck('rtree_regions_geom')").fetchall() == [("ok",)]
    _, shapes, fields = read(path)
    assert pyogrio.read_info(path)["capabilities"]["fast_spatial_filter"] == (size > 2)
    box = (670_203, 4_010_003 - 10 * size, 670_707, 4_009_607)
    assert sorted(read(path, bbox=box)[2]["region_id"]) == fields["region_id"][shapely.intersects(shapes, shapely.box(*box))].tolist()


def test_gdal_can_add_to_a_geopackage(pits):
    path = pits(150) / "regions.gpkg"
    count = pyogrio.read_info(path)["features"]
    write(path, [shapely.MultiPolygon([shapely.box(0, 0, 1, 1)])], {"region_id": [-5]}, layer="regions", append=True)
    assert read(path, bbox=(0, 0, 2, 2))[2]["region_id"].tolist() == [-5]
    assert pyogrio.read_info(path)["features"] == count + 1


@pytest.mark.parametrize("size, place", [(2, "utm"), (150, "degrees"), (20, "no code"), (20, "no crs")])
def test_gdal_validates_the_geopackage(pits, size, place):
    pythons = [path for path in (shutil.which("python3"), shutil.which("/usr/bin/python3")) if path]
    python = next((path for path in pythons if not subprocess.run([path, "-c", "import osgeo_utils"], capture_output=True).returncode), None)
    if not python:
        pytest.skip("the validator comes with GDAL's Python bindings (python3-gdal)")
    command = [python, "-m", "osgeo_utils.samples.validate_gpkg", "-k", "--extra", "--warning-as-error"]
    done = subprocess.run([*command, pits(size, **PLACES[place]) / "regions.gpkg"], capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def write_dams(folder, form):
    ids, xs, ys, heights = zip(*DAMS)
    fields = {"dam_id": ids, "ht_mid": heights}
    if form == "xlsx":
        book = openpyxl.Workbook()
        book.active.append(["About this survey"])
        sheet = book.create_sheet("Dams")
        for row in [["Dams of 2020"], [], ["Dam ID", "X", "Y", "HT_MID"], [7, *DAMS[0][1:]], DAMS[1]]:
            sheet.append(row)
        sheet["A4"].number_format = "000"
        book.save(folder / "dams.xlsx")
        return "dams.xlsx"
    if form == "attributes":
        columns = [np.array(ids, dtype=object), *map(np.array, (xs, ys, heights))]
        raw.write(folder / "dams.gpkg", None, columns, ["dam_id", "x", "y", "ht_mid"], layer='a"; --')
        return "dams.gpkg"
    albers = Transformer.from_crs(26917, 5070, always_xy=True).transform(xs, ys)
    name = f"dams.{form.replace('zip', 'shp')}"
    options = {"encoding": "cp1252"} if form == "zip" else {}
    write(folder / name, shapely.points(*albers, [9, 9]), fields, "EPSG:5070", **options)
    if form == "gpkg":
        write(folder / name, [shapely.box(0, 0, 1, 1)], {"dam_id": [1]}, layer="area")
        with sqlite3.connect(folder / name) as database:
            database.execute("PRAGMA journal_mode = WAL")
        database.close()
    if form != "zip":
        return name
    with zipfile.ZipFile(folder / "survey.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.glob("dams.*"):
            with archive.open(f"survey/{path.name}", "w", force_zip64=True) as entry:
                entry.write(path.read_bytes())
    return "survey.zip"


@pytest.mark.parametrize("form", [*FORMATS, "zip", "xlsx", "attributes"])
def test_points_come_in_and_go_out(run, valley, tmp_path, form):
    out = run(valley | {"dams": {"points": write_dams(tmp_path, form)}}) / "dams"
    for extension in ["gpkg", "shp"]:
        _, points, fields = read(out / f"dams.{extension}")
        assert list(zip(fields["dam_id"], shapely.get_x(points), shapely.get_y(points), fields["ht_mid"])) == DAMS


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("extra", ["", "Z", "M", "ZM"])
def test_lines_with_parts_heights_and_measures(run, valley, tmp_path, extension, extra):
    if not shutil.which("ogr2ogr"):
        pytest.skip("only ogr2ogr (gdal-bin) writes measures")
    parts = [",".join(f"{670_000 + x} 4009795" + " 7" * len(extra) for x in part) for part in [(50, 100, 150), (200, 450)]]
    (tmp_path / "lines.csv").write_text(f'WKT,oCC_EX\n"MULTILINESTRING {extra} (({parts[0]}),({parts[1]}))",10.5\n')
    options = ["-a_srs", "EPSG:26917", "-oo", "AUTODETECT_TYPE=YES", "-nlt", "MULTILINESTRING", "-dim", f"XY{extra}"]
    subprocess.run(["ogr2ogr", tmp_path / f"brat.{extension}", tmp_path / "lines.csv", *options], check=True)
    [reach] = read_csv(run(valley | {"dams": {"brat": f"brat.{extension}"}}) / "dams/reaches.csv")
    assert (float(reach["length"]), reach["max_dams"]) == (350, "4")


@pytest.mark.parametrize("extension", FORMATS)
def test_polygons_are_rasterized_as_gdal_does(run, write_raster, tmp_path, extension):
    centres = np.random.default_rng(2).uniform((670_150, 4_009_150), (670_850, 4_009_850), (12, 2))
    rings = shapely.union_all([point.buffer(130).difference(point.buffer(90)) for point in shapely.points(centres)])
    write(tmp_path / f"mask.{extension}", [rings], {"id": [1]})
    dem = write_raster("dem.tif", np.ones((100, 100), dtype="float32"))
    with rasterio.open(run({"dem": dem, "region": {"mask": f"mask.{extension}"}}, "--tile-size", 32) / "dem/dem.tif") as out:
        kept = out.read_masks(1) > 0
        assert (kept == rasterize([rings], kept.shape, transform=out.transform)).all()
        assert kept.sum() == rasterize([rings], (100, 100), transform=UTM).sum()
