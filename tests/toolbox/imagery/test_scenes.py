"""Prepare satellite scenes, on a synthetic reef in each form that scenes are downloaded in."""

import shutil

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsProcessingException

import seabed_mapper.api as seabed
from support.files import NORTH, UTM, WEST, read_band, read_bands, report_text, write_points, write_raster
from support.synthetic.scene_products import S2_NUMBERS, archive, landsat, numbers, sentinel

NAMES = ("blue", "green", "red", "nir", "swir1")
SPECTRA = {
    "deep": (0.03, 0.02, 0.008, 0.004, 0.002),
    "reef": (0.22, 0.28, 0.17, 0.012, 0.003),
    "beach": (0.3, 0.36, 0.42, 0.48, 0.5),
    "forest": (0.03, 0.06, 0.04, 0.32, 0.15),
    "cloud": (0.55, 0.54, 0.53, 0.55, 0.4),
    "shadow": (0.018, 0.012, 0.004, 0.002, 0.001),
}
SIDE = 72
PLACES = {
    "reef": np.s_[:, 48:60],
    "beach": np.s_[:, 60:66],
    "forest": np.s_[:, 66:],
    "cloud": np.s_[6:24, 6:24],
    "shadow": np.s_[36:48, 12:24],
}
CLASSES = {"reef": 8, "beach": 9, "forest": 4, "cloud": 9, "shadow": 3}  # The sand is flagged as cloud.


def reef(*without):
    """The bands by name, and the scene classification."""
    values = np.tile(np.array(SPECTRA["deep"])[:, None, None], (SIDE, SIDE))
    scl = np.full((SIDE, SIDE), 6)
    for kind in PLACES.keys() - set(without):
        values[(slice(None), *PLACES[kind])] = np.array(SPECTRA[kind])[:, None, None]
        scl[PLACES[kind]] = CLASSES[kind]
    return dict(zip(NAMES, values)), scl


def stacked(path, bands, scl=None, **options):
    layers = [*bands.values(), *([] if scl is None else [scl])]
    return write_raster(path, np.array(layers, np.float32), 10, names=[*bands, "SCL"], **options)


def prepare(inputs, folder, **settings):
    """The bands, the count and the run."""
    run = seabed.Run()
    seabed.prepare_scenes(inputs, folder / "out.tif", count=folder / "count.tif", run=run, **settings)
    return read_bands(folder / "out.tif"), read_band(folder / "count.tif"), run


def assert_is_the_reef(found, step=1):
    expected, _ = reef()
    assert list(found)[:4] == ["blue", "green", "red", "nir"]
    for name, values in found.items():
        expected[name][PLACES["cloud"]] = expected[name][PLACES["shadow"]] = np.nan
        np.testing.assert_allclose(values, expected[name][::step, ::step], atol=1.5e-3)


def loose(folder, pattern, pack, quality="SCL"):
    bands, scl = reef()
    folder.mkdir(exist_ok=True)
    if quality:
        write_raster(folder / pattern.format(quality), scl[::2, ::2].astype(np.uint8), 20)
    return [write_raster(folder / pattern.format(S2_NUMBERS[n]), pack(band), 10) for n, band in bands.items()]


def acolite(folder, quantity="rhos", factor=1):
    bands, _ = reef()
    for wavelength, band in zip((492, 560, 665, 833, 1614), bands.values()):
        stem = folder / "S2A_MSI_2023_08_21_00_27_12_T55LCD"
        write_raster(f"{stem}_L2R_{quantity}_{wavelength}.tif", (band / factor).astype(np.float32), 10)
        write_raster(f"{stem}_L1R_rhot_{wavelength}.tif", (band + 0.05).astype(np.float32), 10)
    return folder


def acolite_netcdf(folder):
    path = folder / "S2A_MSI_2023_08_21_L2R.nc"
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
    root = dataset.GetRootGroup()
    floats = gdal.ExtendedDataType.Create(gdal.GDT_Float64)
    axes = [root.CreateDimension(name, f"HORIZONTAL_{name.upper()}", None, SIDE) for name in "yx"]
    centres = 5.0 + 10 * np.arange(SIDE)
    for axis, positions in zip(axes, (NORTH - centres, WEST + centres)):
        root.CreateMDArray(axis.GetName(), [axis], floats).Write(positions)
    crs = osr.SpatialReference()
    crs.SetFromUserInput(UTM)
    for wavelength, band in zip((492, 560, 665, 833, 1614), reef()[0].values()):
        variable = root.CreateMDArray(f"rhos_{wavelength}", axes, floats)
        variable.SetSpatialRef(crs)
        variable.Write(band)
    return path


def with_mask(folder, name, codes):
    bands, _ = reef()
    hidden = np.zeros((SIDE, SIDE), int)
    hidden[PLACES["cloud"]] = hidden[PLACES["shadow"]] = 1
    mask = write_raster(folder / name, np.array(codes, np.uint8)[hidden], 10)
    return [stacked(folder / "may.tif", bands), mask]


FORMS = {
    "folder": lambda f: sentinel(f, *reef()),
    "zip without an offset": lambda f: archive(sentinel(f, *reef(), offset=False), "zip"),
    "metadata file": lambda f: sentinel(f, *reef()) / "MTD_MSIL2A.xml",
    "every raster of a product": lambda f: sorted(sentinel(f, *reef(), cells=(10, 20)).rglob("*.jp2")),
    "level 1C": lambda f: sentinel(f, *reef(), level="1C"),
    "tar": lambda f: archive(landsat(f, *reef()).parent, "tar", with_folder=False),
    "MTL as XML": lambda f: landsat(f, *reef(), form="xml"),
    "MTL as JSON": lambda f: landsat(f, *reef(), form="json"),
    "Landsat level 1": lambda f: landsat(f, *reef(), level=1).parent,
    "Landsat without its MTL": lambda f: landsat(f, *reef(), form="old").parent,
    "cloud-optimised files": lambda f: loose(f / "S2A_55LCD_20230821_0_L2A", "{}.tif", numbers),
    "browser": lambda f: loose(
        f,
        "2023-08-21-00_00_2023-08-21-23_59_Sentinel-2_L2A_{}_(Raw).tiff",
        lambda b: numbers(b, 1 / 65535),
        None,
    ),
    "ACOLITE": acolite,
    "ACOLITE's Rrs": lambda f: acolite(f, "Rrs", np.pi),
    "ACOLITE's netCDF": acolite_netcdf,
    "mask band": lambda f: stacked(f / "may.tif", *reef()),
    "mask of 1 for clear": lambda f: with_mask(f, "may_mask.tif", [1, 0]),
    "mask of 1 for cloud": lambda f: with_mask(f, "clouds.tif", [0, 1]),
    "mask the other way round": lambda f: with_mask(f, "may_mask.tif", [0, 1]),
    "mask of classes, beside the image": lambda f: with_mask(f, "may_mask.tif", [6, 3])[0],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_reflectance(form, tmp_path):
    found, count, run = prepare(FORMS[form](tmp_path), tmp_path, remove_glint=False)
    if form.startswith(("level 1C", "browser", "ACOLITE")):
        # No mask marks the shadow, and it is too faint in the infrared to be told from seagrass.
        for band in found.values():
            band[PLACES["shadow"]] = np.nan
        count[PLACES["shadow"]] = 0
    assert_is_the_reef(found)
    assert np.array_equal(count, ~np.isnan(found["blue"]))
    assert not [warning for warning in run.warnings if "no cloud mask" not in warning]


def test_a_product_with_only_its_20_m_bands(tmp_path):
    assert_is_the_reef(prepare(sentinel(tmp_path, *reef(), cells=(20,)), tmp_path)[0], step=2)


def test_real_metadata_of_both_satellites(data, tmp_path):
    real = data / "scene_metadata"
    products = [
        sentinel(tmp_path, *reef(), offset=False, metadata=real / "s2_N0212" / "MTD_MSIL2A.xml"),
        sentinel(tmp_path, *reef(), metadata=real / "s2_N0509" / "MTD_MSIL2A.xml"),
        *(landsat(tmp_path, *reef(), metadata=path, cell=10) for path in real.glob("*_MTL.txt")),
    ]
    found, count, run = prepare(products, tmp_path, remove_glint=False)
    assert_is_the_reef(found)
    assert count.max() == 4
    assert not run.warnings


@pytest.mark.parametrize("has_offset", [True, False])
def test_the_darkest_water_corrects_the_metadata_but_not_the_user(has_offset, tmp_path):
    product = sentinel(tmp_path, *reef(), offset=has_offset, stated=not has_offset)
    found, _, run = prepare(product, tmp_path)
    assert_is_the_reef(found)
    assert "darkest water" in run.warnings[0]
    said = 0 if has_offset else -0.1
    for inputs, settings in ((product, {"offset": said}), (f"{product}|read:offset={said}", {})):
        found, _, run = prepare(inputs, tmp_path, **settings)
        assert found["nir"][0, -1] == pytest.approx(0.42 if has_offset else 0.22)
        assert "left as they are" in run.warnings[0]


def test_bright_ground_is_not_taken_for_an_offset(tmp_path):
    desert = {name: np.full((20, 20), value) for name, value in zip(NAMES, (0.07, 0.09, 0.11, 0.14, 0.2))}
    found, _, _ = prepare(stacked(tmp_path / "desert.tif", desert), tmp_path)
    assert found["red"] == pytest.approx(0.11)


def test_saturated_cells_and_cloud_over_the_reef_are_nodata(tmp_path):
    bands, scl = reef()
    bands["green"][60, 30] = np.inf
    for band, cloud in zip(bands.values(), SPECTRA["cloud"]):
        band[30:40, 48:60] += 0.15 * (cloud - band[30:40, 48:60])
    found, _, _ = prepare(sentinel(tmp_path, bands, scl), tmp_path)
    assert np.isnan(found["blue"][60, 30])
    assert np.isnan(found["blue"][30:40, 48:60]).all()
    assert not np.isnan(found["blue"][50:, 48:]).any()


def test_deep_water_that_is_called_shadow_is_kept_and_true_shadow_is_not(tmp_path):
    bands, scl = reef("cloud")
    scl[:30, :48] = 3
    found, _, _ = prepare(stacked(tmp_path / "may.tif", bands, scl), tmp_path)
    assert np.isnan(found["blue"]).sum() == np.isnan(found["blue"][PLACES["shadow"]]).sum() == 144


def test_glint_goes_from_water_but_not_from_land_reef_or_infrared(tmp_path):
    clean, scl = reef("cloud", "shadow")
    for band, exposed in zip(clean.values(), (0.02, 0.04, 0.04, 0.07, 0.02)):
        band[:6, 42:48] = exposed
    glint = np.random.default_rng(0).uniform(-0.02, 0.06, (SIDE, SIDE)).clip(0)
    glint[:6, 42:48] = glint[:, 60:] = 0
    seen = {name: band + slope * glint for (name, band), slope in zip(clean.items(), (1.05, 1, 1, 1, 0.9))}
    path = stacked(tmp_path / "may.tif", seen, np.where(scl == 4, 4, 6))
    found, _, _ = prepare(path, tmp_path)
    for name in ("blue", "green", "red"):
        assert np.abs(found[name] - clean[name])[:, :48].max() < 0.002
        assert np.abs(found[name] - clean[name])[:, 48:60].mean() < 0.008
        np.testing.assert_allclose(found[name][:, 60:], clean[name][:, 60:], atol=1e-6)
    np.testing.assert_allclose(found["nir"], seen["nir"], atol=1e-6)
    np.testing.assert_allclose(
        prepare(path, tmp_path, remove_glint=False)[0]["blue"], seen["blue"], atol=1e-6
    )


def open_sea(extra=0.0):
    return {
        name: np.full((SIDE, 2 * SIDE), value) + extra * (name != "nir")
        for name, value in zip(NAMES, SPECTRA["deep"])
    }


@pytest.mark.parametrize("dates", [2, 3, 5])
def test_no_step_where_a_date_drops_out(dates, tmp_path):
    """The dates differ by slopes of haze, which no one level removes."""
    paths = []
    for date in range(dates):
        scl = np.full((SIDE, 2 * SIDE), 6)
        scl[30:40, 100:110] = 10 if date == dates // 3 else 6
        paths.append(stacked(tmp_path / f"{date}.tif", open_sea(date * np.linspace(0, 0.04, 2 * SIDE)), scl))
    found, count, _ = prepare(paths, tmp_path)
    assert (count[35, 105], count[35, 99]) == (dates - 1, dates)
    across_the_gap = found["green"][:, 105]
    assert np.ptp(across_the_gap) > 0.005
    assert np.abs(np.diff(across_the_gap)).max() < 0.15 * np.ptp(across_the_gap)


def test_haze_and_shadow_that_no_mask_found_are_outvoted(tmp_path):
    dates = [open_sea(0.02), open_sea(), open_sea(0.01), open_sea()]
    for name in NAMES:
        dates[1][name][:20, :20] *= 0.3
        dates[3][name][40:, :20] += 0.3
    scl = np.full((SIDE, 2 * SIDE), 6)
    found, _, _ = prepare([stacked(tmp_path / f"{n}.tif", own, scl) for n, own in enumerate(dates)], tmp_path)
    assert np.abs(found["blue"] - 0.03).max() < 0.001


def test_tiles_of_one_day_are_one_date_and_other_zones_join_them(tmp_path):
    sea = {name: band[:, :SIDE] for name, band in open_sea().items()}
    water = np.full((SIDE, SIDE), 6)
    folder = tmp_path / "downloads"
    archive(sentinel(folder, sea, water), "zip")
    sentinel(folder, sea, water, tile="T55LDD", origin=(WEST + 360, NORTH))
    # The southern zone has the same eastings, and northings 10,000 km higher.
    landsat(folder, sea, water, crs="EPSG:32755", origin=(WEST - 15, NORTH + 1e7 + 15))
    for _ in range(2):  # The result of the first run is not taken for a scene.
        extent = f"{WEST},{WEST + 1200},{NORTH - 600},{NORTH} [{UTM}]"
        found, count, _ = prepare(folder, folder, extent=extent)
        assert np.array_equal(count, np.tile([2] * 108 + [1] * 12, (60, 1)))
        np.testing.assert_allclose(found["blue"], 0.03, atol=1e-4)


def test_nothing_beyond_the_extent_is_decoded(process, tmp_path):
    bands, scl = reef()
    path = tmp_path / "tiled.tif"
    options = ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16", "COMPRESS=DEFLATE"]
    gdal.Translate(str(path), str(stacked(tmp_path / "may.tif", bands, scl)), creationOptions=options)
    dataset = gdal.Open(str(path))
    start = int(dataset.GetRasterBand(1).GetMetadataItem("BLOCK_OFFSET_2_0", "TIFF"))
    with path.open("r+b") as file:
        file.seek(start)
        file.write(b"damaged")
    result = process(
        "scenes", INPUTS=[path], EXTENT=f"{WEST},{WEST + 320},{NORTH - 500},{NORTH - 20} [{UTM}]"
    )
    assert gdal.Info(result["OUTPUT"], format="json")["geoTransform"] == [WEST, 10, 0, NORTH - 20, 0, -10]
    assert read_band(result["OUTPUT"]).shape == (48, 32)
    with pytest.raises(seabed.SeabedError, match=r"tiled\.tif.*cannot be read"):
        prepare(path, tmp_path)


def test_an_extent_in_another_order_is_refused_and_not_turned_round(process, tmp_path):
    scene = stacked(tmp_path / "may.tif", *reef())
    with pytest.raises(QgsProcessingException, match="west, east, south and north, in that order"):
        process("scenes", INPUTS=[scene], EXTENT=f"{WEST + 320},{WEST},{NORTH - 500},{NORTH}")


def test_processing_takes_archives_folders_and_text_files(process, tmp_path):
    inputs = [
        archive(sentinel(tmp_path, *reef()), "zip"),
        sentinel(tmp_path, *reef("cloud"), date="2023-08-26"),
        landsat(tmp_path, *reef(), cell=10),
    ]
    result = process("scenes", INPUTS=inputs, COUNT=True, REPORT=True)
    assert read_band(result["COUNT"])[[0, 10, 40], 15].tolist() == [3, 1, 0]
    # Cloud and shadow cover 324 and 144 of the 5,184 cells.
    assert "2023-08-21 9.0% 6.2% 2.8%" in report_text(result["REPORT"])


@pytest.mark.parametrize("form", ["metadata file", "zip without an offset", "MTL as XML"])
def test_a_product_serves_as_an_image(form, process, tmp_path):
    product = FORMS[form](tmp_path)
    assert_is_the_reef(read_bands(process("stack", FEATURES=[product])["OUTPUT"]))
    water = read_band(process("landmask", INPUT=product, BAND=4)["OUTPUT"])
    assert water[0, [0, 70]].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("T55LCD_SCL_20m.tif", [6, 4, 2, 3, 9]),
        ("LC08_QA_PIXEL.TIF", [21952, 21824, 21952, 23888, 22280]),
        ("unnamed.tif", [21952, 21824, 21952, 23888, 21762]),
        ("QA60.tif", [0, 0, 0, 1024, 2048]),
        ("HLS.S30.Fmask.tif", [96, 64, 96, 72, 66]),
        ("mask_from_scl.tif", [1, 1, 1, 0, 0]),
    ],
)
def test_a_quality_band_serves_as_a_mask(name, codes, tmp_path):
    image = write_raster(tmp_path / "image.tif", np.random.default_rng(0).random((10, 10)))
    mask = write_raster(tmp_path / name, np.tile(np.repeat(codes, 2), (10, 1)).astype(np.uint16))
    truth = write_points(tmp_path / "truth.geojson", [(row, 0) for row in range(10)], "ab" * 5)
    seabed.signatures([image], truth, tmp_path / "boxes.csv", class_field="class")
    seabed.box_classify([image], tmp_path / "boxes.csv", tmp_path / "map.tif", mask=mask)
    assert (read_band(tmp_path / "map.tif")[0] == 255).tolist() == [False] * 6 + [True] * 4


def test_a_stray_file_does_not_cost_a_scene_its_bands(tmp_path):
    sentinel(tmp_path, *reef())
    write_raster(tmp_path / "green_island_depths.tif", np.ones((SIDE, SIDE)), 10)
    found, _, run = prepare(tmp_path, tmp_path)
    assert_is_the_reef(found)
    assert "“island_depths” is left out" in run.warnings[0]


def test_refusals_name_their_cause(tmp_path):
    product = sentinel(tmp_path, *reef())
    whole = archive(sentinel(tmp_path / "other", *reef()), "zip")
    (tmp_path / "cut.zip").write_bytes(whole.read_bytes()[:2000])
    overcast = stacked(tmp_path / "overcast.tif", open_sea(), np.full((SIDE, 2 * SIDE), 9))
    for inputs, settings, cause in [
        (shutil.copy(product / "MTD_MSIL2A.xml", tmp_path / "other"), {}, "No band of the scene"),
        (tmp_path / "cut.zip", {}, "cut.zip.*download it again"),
        (
            write_raster(tmp_path / "depth.tif", np.ones((4, 4))),
            {},
            "No band of a scene was found in “depth.tif”",
        ),
        (product, {"extent": (10, 11, 50, 51)}, "No scene lies in the extent"),
        (product, {"bands": ["coastal"]}, "do not have all of the chosen bands"),
        (overcast, {}, "No cell is clear"),
    ]:
        with pytest.raises(seabed.SeabedError, match=cause):
            prepare(inputs, tmp_path, **settings)


def test_the_outlines_of_an_old_level_1c_product(tmp_path):
    product = sentinel(tmp_path, reef("cloud")[0], None, level="1C", offset=False)
    corners = [
        (WEST, NORTH),
        (WEST + 100, NORTH),
        (WEST + 100, NORTH - 50),
        (WEST, NORTH - 50),
        (WEST, NORTH),
    ]
    folder = next((product / "GRANULE").iterdir()) / "QI_DATA"
    folder.mkdir()
    (folder / "MSK_CLOUDS_B00.gml").write_text(
        '<e:Mask xmlns:e="urn:eop" xmlns:g="urn:gml"><e:MaskFeature><e:maskType>CIRRUS</e:maskType>'
        f'<g:posList srsDimension="2">{" ".join(f"{x} {y}" for x, y in corners)}</g:posList></e:MaskFeature></e:Mask>',
        encoding="utf-8",
    )
    hidden = np.isnan(prepare(product, tmp_path)[0]["blue"])
    assert hidden.sum() == hidden[:5, :10].sum() == 50
