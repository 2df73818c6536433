"""Synthetic products to time."""

import shutil

import numpy as np
from osgeo import gdal

from support.synthetic.scene_products import landsat, sentinel
from support.synthetic.weather import one_date

DATES = 8
SEA = np.array([0.03, 0.02, 0.008, 0.004, 0.002], np.float32)


def products(bench, side, kind, dates=3 * DATES):
    """Two synthetic dates, copied under further dates. Their cells are noisy, as real ones are."""
    folder = bench.folder / f"scenes_{kind}_{side}_{dates}"
    if not folder.exists():
        random = np.random.default_rng(0)
        for number in range(2):
            weather = one_date(np.tile(SEA[:, None, None], (side, side)), random)
            if kind == "sentinel":
                sentinel(folder / f"{number:02}", *weather)
            else:
                compress(landsat(folder / f"{number:02}", *weather, cell=10).parent)
        for number in range(2, dates):
            shutil.copytree(folder / f"{number % 2:02}", folder / f"{number:02}")
    return sorted(folder.iterdir())


def compress(folder):
    """As Landsat's files are."""
    for path in folder.glob("*.TIF"):
        plain = path.rename(path.with_suffix(".plain"))
        gdal.Translate(
            str(path), str(plain), creationOptions=["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=2"]
        )
        plain.unlink()
