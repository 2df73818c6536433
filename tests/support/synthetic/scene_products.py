"""Products in the layouts of Sentinel-2 and Landsat, around synthetic reflectance."""

import json
import math
import re
import shutil
from pathlib import Path

import numpy as np
from osgeo import gdal

from ..files import write_raster

S2_NUMBERS = {"blue": "B02", "green": "B03", "red": "B04", "nir": "B08", "swir1": "B11"}
LANDSAT_NUMBERS = {"blue": 2, "green": 3, "red": 4, "nir": 5, "swir1": 6}
# Landsat's QA_PIXEL for each class of SCL: land, water, shadow, cloud and cirrus.
QA_OF_SCL = {0: 1, 2: 21952, 4: 21824, 5: 21824, 6: 21952, 3: 23888, 8: 22280, 9: 22280, 10: 54596}
SUN_ELEVATION = 57.8


def write_jp2(path, values, cell, block=1024, **place):
    path.parent.mkdir(parents=True, exist_ok=True)
    plain = write_raster(path.with_suffix(".tmp"), values, cell, **place)
    options = ["REVERSIBLE=YES", "QUALITY=100", "YCC=NO", f"BLOCKXSIZE={block}", f"BLOCKYSIZE={block}"]
    gdal.Translate(str(path), str(plain), format="JP2OpenJPEG", creationOptions=options)
    plain.unlink()
    Path(f"{path}.aux.xml").unlink(missing_ok=True)


def halved(values):
    return values.reshape(len(values) // 2, 2, -1, 2).mean(axis=(1, 3))


def numbers(reflectance, scale=1e-4, offset=0.0):
    """As stored. NaN becomes nodata, and infinity saturated."""
    stored = np.clip(np.rint((reflectance - offset) / scale), 1, 65535)
    return np.nan_to_num(stored).astype(np.uint16)


def sentinel_metadata(name, date, level, offset):
    kind = "BOA" if level == "2A" else "RADIO"
    offsets = "".join(f'<{kind}_ADD_OFFSET band_id="{n}">-1000</{kind}_ADD_OFFSET>' for n in range(13))
    scale = "BOA_QUANTIFICATION_VALUE" if level == "2A" else "QUANTIFICATION_VALUE"
    return (
        f'<n1:Level-{level}_User_Product xmlns:n1="urn:synthetic"><PRODUCT_START_TIME>{date}T00:27:12Z'
        f"</PRODUCT_START_TIME><PRODUCT_URI>{name}.SAFE</PRODUCT_URI><PROCESSING_LEVEL>Level-{level}"
        f"</PROCESSING_LEVEL><PROCESSING_BASELINE>{'05.09' if offset else '02.12'}</PROCESSING_BASELINE>"
        f"<{scale}>10000</{scale}>{offsets if offset else ''}</n1:Level-{level}_User_Product>"
    )


def sentinel(
    folder, bands, scl, date="2023-08-21", offset=True, stated=None, level="2A", tile="T55LCD", **options
):
    """A .SAFE folder. `offset` says whether the numbers have one, and `stated` whether the metadata say so.

    With `metadata`, that file is copied in, and the bands lie at the paths that it lists.
    """
    real = options.pop("metadata", None)
    day = date.replace("-", "")
    name = f"S2A_MSIL{level}_{day}T002712_N0509_R016_{tile}_{day}T021825"
    text = sentinel_metadata(name, date, level, offset if stated is None else stated)
    if real:
        text = Path(real).read_text(encoding="utf-8")
        name = re.search(r"<PRODUCT_URI>(.*)\.SAFE", text)[1]
    product = Path(folder) / f"{name}.SAFE"
    granule = product / "GRANULE" / f"L{level}_{tile}_A042640_{day}T002712"
    product.mkdir(parents=True)
    (product / f"MTD_MSIL{level}.xml").write_text(text, encoding="utf-8")

    def write(band, values, cell):
        path = granule / "IMG_DATA" / f"R{cell}m" / f"{tile}_{day}T002712_{band}_{cell}m.jp2"
        if real:
            path = product / (re.search(rf"<IMAGE_FILE>(.*_{band}_{cell}m)<", text)[1] + ".jp2")
        elif level == "1C":
            path = granule / "IMG_DATA" / f"{tile}_{day}T002712_{band}.jp2"
        write_jp2(path, values, cell, **options)

    cells = options.pop("cells", (10,))
    shift = -0.1 if offset else 0
    for band, values in bands.items():
        if band != "swir1" and 10 in cells:
            write(S2_NUMBERS[band], numbers(values, offset=shift), 10)
        if band == "swir1" or 20 in cells:
            write("B8A" if band == "nir" else S2_NUMBERS[band], numbers(halved(values), offset=shift), 20)
    if scl is not None and level == "2A":
        write("SCL", scl[::2, ::2].astype(np.uint8), 20)
    elif scl is not None:
        coarse = scl[3::6, 3::6]
        classes = np.array([np.isin(coarse, (8, 9)), coarse == 10, coarse == 11], np.uint8)
        write_jp2(granule / "QI_DATA" / "MSK_CLASSI_B00.jp2", classes, 60, **options)
    return product


def landsat(folder, bands, scl, date="2022-01-29", level=2, form="txt", metadata=None, cell=30, **place):
    """A folder of Collection 2. It returns the MTL file."""
    day = date.replace("-", "")
    name = f"LC09_{'L2SP' if level == 2 else 'L1TP'}_096070_{day}_{day}_02_T1"
    if metadata:
        name = Path(metadata).stem.removesuffix("_MTL")
    product = Path(folder) / name
    product.mkdir(parents=True)
    sun = math.sin(math.radians(SUN_ELEVATION))
    for band, values in bands.items():
        stored = numbers(values, 2.75e-5, -0.2) if level == 2 else numbers(values * sun, 2e-5, -0.1)
        band_name = f"{'SR_' if level == 2 else ''}B{LANDSAT_NUMBERS[band]}"
        write_raster(product / f"{name}_{band_name}.TIF", stored, cell, nodata=0, **place)
    flags = np.vectorize(QA_OF_SCL.get)(scl).astype(np.uint16)
    write_raster(product / f"{name}_QA_PIXEL.TIF", flags, cell, nodata=1, **place)
    path = product / f"{name}_MTL.{form}"
    if metadata:
        return Path(shutil.copyfile(metadata, path))
    path.write_text(_mtl(name, date, level, form), encoding="utf-8")
    return path


def _mtl(name, date, level, form):
    def rescaling(scale, offset):
        kinds = {"MULT": scale, "ADD": offset}
        return {f"REFLECTANCE_{kind}_BAND_{n}": value for kind, value in kinds.items() for n in range(1, 8)}

    groups = {
        "PRODUCT_CONTENTS": {"LANDSAT_PRODUCT_ID": name},
        "IMAGE_ATTRIBUTES": {"DATE_ACQUIRED": date, "SUN_ELEVATION": SUN_ELEVATION},
        "LEVEL1_RADIOMETRIC_RESCALING": rescaling("2.0000E-05", "-0.100000"),
    }
    if level == 2:
        groups["LEVEL2_SURFACE_REFLECTANCE_PARAMETERS"] = rescaling("2.75e-05", "-0.2")
    if form == "json":
        return json.dumps({"LANDSAT_METADATA_FILE": groups}, indent=2)
    item, group = (
        ("<{0}>{1}</{0}>",) * 2 if form == "xml" else ("{} = {}", "GROUP = {0}\n{1}\nEND_GROUP = {0}")
    )
    parts = [
        group.format(title, "\n".join(item.format(*pair) for pair in own.items()))
        for title, own in groups.items()
    ]
    return group.format("LANDSAT_METADATA_FILE", "\n".join(parts))


def archive(folder, kind, with_folder=True):
    """Packs a folder as "zip" or "tar", and removes it."""
    root, base = (folder.parent, folder.name) if with_folder else (folder, ".")
    packed = shutil.make_archive(str(folder), kind, root, base)
    shutil.rmtree(folder)
    return Path(packed)
