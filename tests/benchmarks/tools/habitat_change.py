"""Habitat change on two large real maps."""

import shutil

from support.package import DATA

from ..harness import Row, case, verdict


@case("habitat-change")
def habitat_change(bench):
    """habitatchange on the Dongara maps, of 51 million cells each"""
    work = "`habitatchange` on the Dongara maps, 51 million cells, with table and report"
    if not (DATA / "dongara").is_dir():
        yield Row(work, "Not run: the maps are not at ../shared/data")
        return
    before, after = (
        shutil.copyfile(DATA / "dongara" / name, bench.folder / name)
        for name in ("map_2016.tif", "map_2019.tif")
    )
    outputs = {"OUTPUT": "change.tif", "TABLE": "change.csv", "REPORT": "change.html"}
    used = bench.process(
        "habitatchange",
        BEFORE=before,
        AFTER=after,
        **{name: bench.out / file for name, file in outputs.items()},
    )
    yield Row(work, str(used), target=verdict("15 s and 1 GB", used.wall < 15 and used.gigabytes < 1))
