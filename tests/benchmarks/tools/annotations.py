"""A million rows of synthetic annotations."""

import zipfile

import numpy as np

from support.synthetic.annotation_exports import BIIGLE, SQUIDLE

from ..harness import Row, case, verdict

ROWS = 1_000_000
POINTS_PER_IMAGE = 25
IMAGES_PER_DIVE = 200
LABELS = [f"Group {n % 12} > Form {n} > A longer name of the kind that schemes have" for n in range(60)]


def points(rows):
    """(point, image, longitude, latitude, label)"""
    for point, label in enumerate(np.random.default_rng(0).integers(len(LABELS), size=rows).tolist()):
        image = point // POINTS_PER_IMAGE
        dive, step = divmod(image, IMAGES_PER_DIVE)
        yield point, image, f"{115 + step * 1e-5:.8f}", f"{-34 + dive * 1e-3:.8f}", LABELS[label]


def write_squidle(path, rows):
    with open(path, "w", encoding="utf-8") as file:
        file.write(f"{SQUIDLE},label.uuid,point.media.path_best,point.pose.dep,updated_at\n")
        for point, image, x, y, label in points(rows):
            dive = f"r20200101_000000_dive_{image // IMAGES_PER_DIVE}"
            name = f"PR_20200101_{image:06}_LC16"
            file.write(
                f"{point},,{label},{label.split(' > ')[-1]},{point},Campaign,{dive},{name},{y},{x},0.1666,0.8333,"
                f"{'0' * 36},images/Campaign/{dive}/full_res/{name}.jpg,21.1,2020-01-01 00:00:00.000000\n"
            )


def write_biigle(path, rows):
    size = '"{""size"":2048000,""mimetype"":""image/jpeg"",""width"":4000,""height"":3000}"'
    lines = (
        f'{point},1,"{label.split(" > ")[-1]}","{label}",1,A,B,{image},{image}.jpg,{x},{y},1,Point,"[3.5,4]",'
        f"{size},{point}\n"
        for point, image, x, y, label in points(rows)
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("1-volume.csv", f"{BIIGLE}\n{''.join(lines)}")


@case("annotations")
def annotations(bench):
    """Import annotations on a million rows, with its report"""
    rows = round(ROWS * bench.scale)
    for program, name, write in (
        ("Squidle+", "points.csv", write_squidle),
        ("BIIGLE", "points.zip", write_biigle),
    ):
        write(bench.folder / name, rows)
        usage = bench.process(
            "annotations",
            INPUTS=bench.folder / name,
            OUTPUT=bench.out / "s.gpkg",
            REPORT=bench.out / "s.html",
        )
        yield Row(
            f"`annotations`: {rows:,} rows of {program}, at {rows // POINTS_PER_IMAGE:,} images",
            str(usage),
            target=verdict("20 s and 1 GB", usage.wall < 20 and usage.gigabytes < 1),
        )
