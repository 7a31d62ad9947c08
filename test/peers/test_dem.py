"""The dem product against GDAL, PROJ and scipy."""
import json

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
from rasterio.features import geometry_mask
from rasterio.transform import Affine, from_origin
from rasterio.vrt import WarpedVRT
from rasterio.warp import Resampling, calculate_default_transform
from scipy import ndimage

PLACE = from_origin(670_000, 4_010_000, 10, 10)


def hills(height=150, width=170, seed=1):
    """Slopes of about 10%, with 10 cm of noise."""
    rows, cols = np.indices((height, width))
    noise = np.random.default_rng(seed).normal(0, 0.1, rows.shape)
    return (200 + 20 * np.sin(cols / 17) + 15 * np.cos(rows / 11 + cols / 40) + noise).astype("float32")


def read(path):
    with rasterio.open(path) as file:
        return file.read(1, masked=True).astype("float32").filled(np.nan), file.profile


@pytest.fixture
def dem(run):
    """dem(job, *flags) gives the cells and the profile of dem/dem.tif."""
    return lambda job, *flags: read(run(job, "--workers", 1, *flags) / "dem/dem.tif")


@pytest.mark.parametrize(
    "dtype, options",
    [
        ("float32", dict(compress="deflate", predictor=3, endianness="big", tiled=True, blockxsize=16, blockysize=16)),
        ("float64", dict(compress="zstd", predictor=3)),
        ("float64", dict(compress="lzw", predictor=2, endianness="big")),
        ("float32", dict(compress="lerc_deflate", tiled=True)),
        ("float32", dict(nbits=16, compress="deflate", predictor=3)),
        ("int16", dict(compress="lerc_zstd")),
        ("int16", dict(endianness="big", blockysize=1, bigtiff="yes")),
        ("uint16", dict(nbits=11, compress="packbits")),
        ("int32", dict(compress="lzw", predictor=2)),
        ("int64", dict(compress="deflate")),
        ("uint8", dict(compress="lzw", predictor=2, tiled=True)),
        ("float32", dict(driver="AAIGrid")),
    ],
)
def test_cells_are_those_that_gdal_reads(dem, write_raster, tmp_path, dtype, options):
    cells = hills(300, 280).astype(dtype)
    cells[5:9, 20:90] = 7
    write_raster("dem.tif", cells, nodata=7, **options)
    ours, profile = dem({"dem": "dem.tif"}, "--tile-size", 100)
    np.testing.assert_array_equal(ours, read(tmp_path / "dem.tif")[0])
    assert (profile["crs"].to_epsg(), profile["transform"]) == (26917, PLACE)


@pytest.mark.parametrize("compress", ["none", "deflate", "lzw", "packbits", "zstd", "lerc"])
def test_one_huge_strip(dem, write_raster, compress):
    cells = hills(2200, 2100)
    write_raster("dem.tif", cells, compress=compress, blockysize=2200)
    np.testing.assert_array_equal(dem({"dem": "dem.tif"}, "--tile-size", 500)[0], cells)


@pytest.mark.parametrize("name, dtype", [("dem.flt", "float32"), ("dem.bil", "int16")])
def test_raw_grids(dem, write_raster, name, dtype):
    cells = hills().astype(dtype)
    ours, profile = dem({"dem": write_raster(name, cells, driver="EHdr")})
    np.testing.assert_array_equal(ours, cells)
    assert (profile["crs"].to_epsg(), profile["transform"]) == (26917, PLACE)


@pytest.mark.parametrize("interleave", ["pixel", "band"])
def test_an_alpha_band_masks(dem, tmp_path, interleave):
    cells = hills()
    alpha = np.where(cells > 190, 255, 0).astype("float32")
    options = dict(alpha="yes", interleave=interleave, compress="deflate", predictor=3, crs="EPSG:26917", transform=PLACE)
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 170, 150, 2, dtype="float32", **options) as file:
        file.write(np.stack([cells, alpha]))
    np.testing.assert_array_equal(dem({"dem": "dem.tif"})[0], np.where(alpha, cells, np.nan))


def test_a_mask_file_masks(dem, write_raster, tmp_path):
    cells = hills()
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(tmp_path / write_raster("dem.tif", cells), "r+") as file:
        file.write_mask(cells > 190)
    assert (tmp_path / "dem.tif.msk").exists()
    np.testing.assert_array_equal(dem({"dem": "dem.tif"})[0], np.where(cells > 190, cells, np.nan))


@pytest.mark.parametrize("world_file", ["no", "yes"])
def test_side_files_place_a_plain_tiff(dem, tmp_path, world_file):
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 170, 150, 1, "EPSG:26917", PLACE, "float32", PROFILE="BASELINE", TFW=world_file) as file:
        file.write(hills(), 1)
    profile = dem({"dem": "dem.tif"})[1]
    assert (profile["crs"].to_epsg(), profile["transform"]) == (26917, PLACE)


def test_a_vrt_that_gdal_wrote(dem, write_raster, tmp_path):
    rasterio.shutil.copy(tmp_path / write_raster("dem.tif", hills(), nodata=-9999), tmp_path / "dem.vrt", driver="VRT")
    ours, profile = dem({"dem": "dem.vrt"})
    np.testing.assert_array_equal(ours, hills())
    assert (profile["crs"].to_epsg(), profile["transform"]) == (26917, PLACE)


def test_heights_in_the_unit_of_a_compound_crs(dem, write_raster):
    ours, profile = dem({"dem": write_raster("dem.tif", hills(), crs="EPSG:2264+6360")})
    np.testing.assert_allclose(ours, hills().astype("float64") * 1200 / 3937, rtol=1e-7)
    assert profile["crs"].to_epsg() == 2264


CRSS = [
    "EPSG:2264",
    "EPSG:3857",
    "ESRI:102039",
    "ESRI:54009",
    "+proj=utm +zone=17 +datum=NAD83 +units=us-ft",
    "+proj=utm +zone=17 +ellps=intl +towgs84=-87,-98,-121",
    "+proj=tmerc +lat_0=30 +lon_0=-80 +k=0.9999 +x_0=200000 +datum=NAD83 +units=ft",
    "+proj=aea +lat_0=23 +lon_0=-90 +lat_1=30 +lat_2=42 +datum=WGS84",
    "+proj=lcc +lat_0=42.5 +lon_0=-100 +lat_1=25 +lat_2=60 +ellps=WGS84 +units=km",
    "+proj=lcc +lat_0=36 +lat_1=36 +lon_0=-79 +k_0=0.9998 +datum=NAD83",
    "+proj=laea +lat_0=45 +lon_0=-100 +R=6370997",
    "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=-105 +datum=WGS84",
    "+proj=merc +lat_ts=36 +lon_0=-79 +datum=WGS84",
    "+proj=omerc +lat_0=36 +lonc=-79 +alpha=30 +k=0.9999 +no_uoff +datum=NAD83",
    "+proj=sinu +R=6371007.181",
]


def assert_same_crs(written, wanted):
    """By what they do to a point, since names and codes may differ."""
    points = [pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(-79.1, 36.2) for crs in (written.to_wkt(), wanted)]
    np.testing.assert_allclose(*points, rtol=0, atol=1e-3)


@pytest.mark.parametrize("crs", CRSS)
def test_a_files_crs_survives(dem, write_raster, crs):
    assert_same_crs(dem({"dem": write_raster("dem.tif", hills(20, 20), crs=crs)})[1]["crs"], crs)


def gdalwarp(path, profile, **options):
    """Bilinear, with exact coordinates."""
    grid = {key: profile[key] for key in ("crs", "transform", "width", "height")}
    with rasterio.open(path) as file, WarpedVRT(file, **grid, resampling=Resampling.bilinear, tolerance=1e-9, nodata=np.nan, **options) as warped:
        return warped.read(1)


def assert_warp_agrees(ours, theirs, tolerance):
    assert np.isfinite(ours).mean() > 0.3
    assert (np.isnan(ours) != np.isnan(theirs)).mean() < 0.001
    assert np.nanmax(abs(ours - theirs)) < tolerance


@pytest.fixture
def holed(write_raster, tmp_path):
    cells = hills()
    cells[40:60, 50:75] = cells[100, 100] = -9999
    return tmp_path / write_raster("dem.tif", cells, nodata=-9999)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:5070", *CRSS])
@pytest.mark.parametrize("dialect", [None, "WKT1_ESRI", "WKT2_2019"])
def test_a_warp_agrees_with_gdal(dem, holed, crs, dialect):
    if dialect == "WKT1_ESRI" and "towgs84" in crs:
        pytest.skip("Esri's WKT has no place for a datum shift")
    target = pyproj.CRS(crs)
    resolution = 5e-5 if target.is_geographic else 6 / target.axis_info[0].unit_conversion_factor
    ours, profile = dem({"dem": "dem.tif", "crs": target.to_wkt(dialect) if dialect else crs, "resolution": resolution})
    assert_same_crs(profile["crs"], crs)
    assert_warp_agrees(ours, gdalwarp(holed, profile, XSCALE=1, YSCALE=1), 0.003)


@pytest.mark.parametrize("resolution", [4, 25, 50])
def test_a_new_cell_size_agrees_with_gdal(dem, holed, resolution):
    ours, profile = dem({"dem": "dem.tif", "resolution": resolution})
    assert_warp_agrees(ours, gdalwarp(holed, profile), 0.003)


def test_a_coarser_warp_is_near_gdal(dem, holed):
    """GDAL sizes its kernel from the box around each chunk, so it smooths more where the grid is turned."""
    ours, profile = dem({"dem": "dem.tif", "crs": "EPSG:5070", "resolution": 30})
    assert_warp_agrees(ours, gdalwarp(holed, profile, XSCALE=1 / 3, YSCALE=1 / 3), 0.05)
    assert np.nanmean(abs(ours - gdalwarp(holed, profile))) < 0.1


def test_the_default_grid_is_gdals(dem, holed):
    profile = dem({"dem": "dem.tif", "crs": "EPSG:5070"})[1]
    with rasterio.open(holed) as file:
        transform, width, height = calculate_default_transform(file.crs, "EPSG:5070", file.width, file.height, *file.bounds)
    assert profile["transform"].almost_equals(transform, 0.01)
    assert 0 <= profile["width"] - width <= 1 and 0 <= profile["height"] - height <= 1


def test_a_rotated_grid_is_warped(dem, write_raster, tmp_path):
    ours, profile = dem({"dem": write_raster("dem.tif", hills(), transform=PLACE * Affine.rotation(25))})
    assert_warp_agrees(ours, gdalwarp(tmp_path / "dem.tif", profile, XSCALE=1, YSCALE=1), 0.003)


def test_a_mask_keeps_the_cells_that_gdal_keeps(dem, write_raster, tmp_path):
    ring = [(670_203, 4_009_811), (671_407.13, 4_009_603.59), (670_801.37, 4_008_707.21), (670_203, 4_009_811)]
    to_degrees = pyproj.Transformer.from_crs(26917, 4269, always_xy=True).transform
    (tmp_path / "mask.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [[to_degrees(*point) for point in ring]]}))
    ours, profile = dem({"dem": write_raster("dem.tif", hills()), "region": {"mask": "mask.geojson"}})
    outside = geometry_mask([{"type": "Polygon", "coordinates": [ring]}], ours.shape, profile["transform"])
    np.testing.assert_array_equal(ours, np.where(outside, np.nan, hills()[18:130, 20:141]))


@pytest.mark.parametrize(
    "options, peer",
    [
        ({"kind": "mean"}, lambda cells: ndimage.uniform_filter(cells, 3)),
        ({"kind": "mean", "size": 4}, lambda cells: ndimage.uniform_filter(cells, 4)),
        ({"kind": "median", "size": 5}, lambda cells: ndimage.median_filter(cells, 5)),
        ({"kind": "median", "size": 4}, lambda cells: ndimage.median_filter(cells, 4)),
        ({"kind": "gaussian", "sigma": 1.3}, lambda cells: ndimage.gaussian_filter(cells, 1.3)),
        ({"kind": "gaussian", "sigma": 20}, lambda cells: ndimage.gaussian_filter(cells, 20)),
    ],
)
def test_filters_equal_scipy(dem, write_raster, options, peer):
    cells = hills(45, 70)
    ours = dem({"dem": write_raster("dem.tif", cells), "filter": options}, "--tile-size", 16)[0]
    np.testing.assert_allclose(ours, peer(cells.astype("float64")), rtol=1e-7)


def test_a_median_beside_nodata_equals_nanmedian(dem, write_raster):
    cells = hills(45, 70)
    cells[np.random.default_rng(1).random(cells.shape) < 0.1] = np.nan
    ours = dem({"dem": write_raster("dem.tif", cells), "filter": {"kind": "median"}}, "--tile-size", 16)[0]
    peer = ndimage.generic_filter(cells.astype("float64"), np.nanmedian, 3)
    np.testing.assert_allclose(ours, np.where(np.isnan(cells), np.nan, peer), rtol=1e-7)
