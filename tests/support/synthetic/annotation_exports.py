"""Small synthetic exports in the layouts of the annotation programs, and importing them."""

import csv
import io

from osgeo import ogr

import seabed_mapper.api as seabed

KELP = "1.1 Biota > Macroalgae > Large canopy-forming"
SPONGE = "1.1 Biota > Sponges > Cup-likes"
SAND = "2 Physical > Substrate > Sand / mud (<2mm)"

SQUIDLE = (
    ",comment,label.lineage_names,label.name,point.id,point.media.deployment.campaign.key,"
    "point.media.deployment.key,point.media.key,point.pose.lat,point.pose.lon,point.x,point.y"
)
BIIGLE = (
    "annotation_label_id,label_id,label_name,label_hierarchy,user_id,firstname,lastname,image_id,filename,"
    "image_longitude,image_latitude,shape_id,shape_name,points,attributes,annotation_id"
)
CORALNET = (
    "Name,Date,Site,Transect,Aux3,Height (cm),Latitude,Longitude,Comments,Row,Column,Label code,Annotator,"
    "Machine suggestion 1"
)


def as_csv(header, rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue()


def squidle(*points):
    """Each point is (id, campaign, deployment, image, longitude, latitude, lineage)."""
    rows = [
        (n, "", label, label.split(" > ")[-1], point, campaign, dive, image, y, x, 0.5, 0.5)
        for n, (point, campaign, dive, image, x, y, label) in enumerate(points)
    ]
    return as_csv(SQUIDLE, rows)


def biigle(*points):
    """Each point is (annotation id, image id, file name, longitude, latitude, hierarchy)."""
    size = '{"width":40,"height":30}'
    rows = [
        (
            n,
            1,
            label.split(" > ")[-1],
            label,
            1,
            "A",
            "B",
            image,
            name,
            x,
            y,
            1,
            "Point",
            "[3.5,4]",
            size,
            point,
        )
        for n, (point, image, name, x, y, label) in enumerate(points)
    ]
    return as_csv(BIIGLE, rows)


def coralnet(*points):
    """Each point is (name, site, transect, longitude, latitude, pixel row, label, annotator)."""
    rows = [
        (name, "2020-01-02", site, transect, "", 40, y, x, "Two\nlines", row, 7, label, annotator, "Decoy")
        for name, site, transect, x, y, row, label, annotator in points
    ]
    return as_csv(CORALNET, rows)


def transect_measure(*points, levels=("BROAD", "MORPHOLOGY", "TYPE")):
    """Each point is (file name, OpCode, period, pixel row, label of each level)."""
    header = ["Filename", "Frame", "Image row", "Image col", "Latitude", "Longitude", "Spare", "Spare"]
    lines = ["Dot Point Measurements", "", "Generated: Monday 03 May 2021 10:00:00", ""]
    lines.append("\t".join([*header, "OpCode", "Period", *levels, "", "Radius %"]))
    for name, opcode, period, row, *labels in points:
        labels += [""] * (len(levels) - len(labels))
        lines.append(
            "\t".join([name, "      0", str(row), "9", "", "", "", "", opcode, period, *labels, "", "5.0"])
        )
    return "\n".join(lines) + "\n"


def read_stations(path):
    """The fields of each station, with its x and y, by its name."""
    dataset = ogr.Open(str(path))
    return {
        row["station"]: {**row.items(), "x": row.geometry().GetX(), "y": row.geometry().GetY()}
        for row in dataset.GetLayer()
    }


def covers(station):
    return {name[:-4]: round(value, 4) for name, value in station.items() if name.endswith("_pct") and value}


class Importer:
    """Imports tables that are given as text, or as a dict of texts by file name."""

    def __init__(self, folder):
        self.folder = folder

    def file(self, name, content):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def __call__(self, exports, **settings):
        exports = exports if isinstance(exports, dict) else {"export.csv": exports}
        for name in ("stations", "classes"):
            if isinstance(settings.get(name), str):
                settings[name] = self.file(f"{name}.csv", settings[name])
        self.run = seabed.Run()
        paths = [self.file(name, content) for name, content in exports.items()]
        seabed.import_annotations(paths, self.folder / "out.gpkg", **settings, run=self.run)
        return read_stations(self.folder / "out.gpkg")

    @property
    def warnings(self):
        return "\n".join(self.run.warnings)
