"""Model files (.seabed): a ZIP of model.json and raw little-endian arrays. Nothing in one is ever run."""

from __future__ import annotations

import dataclasses
import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import SeabedError
from ...limits import MAX_BANDS, MAX_MODEL_BYTES
from ...methods.classes.legend import Legend
from ...methods.learning.applicability import Applicability
from ...methods.learning.blend.regression import BlendedRegression
from ...methods.learning.calibration import Calibration
from ...methods.learning.model import Member, Model
from ...methods.learning.quantity import Quantity
from ...methods.learning.scaling import Scaling
from ...methods.learning.training import KINDS
from ..references import FilePath

FORMAT = "seabed-mapper-model"
VERSION = 2
DTYPES = ("<i4", "<f4", "<f8")
MAX_JSON_BYTES = 16 * 1024**2


def write_model(model: Model, path: Path) -> None:
    arrays: dict[str, bytes] = {}

    def stored(array: np.ndarray) -> dict[str, Any]:
        dtype = "<i4" if array.dtype.kind in "iu" else "<f4" if array.dtype == np.float32 else "<f8"
        name = f"arrays/{len(arrays)}.bin"
        arrays[name] = array.astype(dtype).tobytes()
        return {"file": name, "dtype": dtype, "shape": array.shape}

    def fields(item: Any) -> dict[str, Any] | None:
        return item and {field.name: stored(getattr(item, field.name)) for field in dataclasses.fields(item)}

    description = {
        "format": FORMAT,
        "version": VERSION,
        "legend": model.legend.to_json(),
        "bands": model.bands,
        "cell_size": model.cell_size,
        "recipe": model.recipe,
        "trained_at": stored(model.trained_at),
        "crs": model.crs,
        "calibration": fields(model.calibration),
        "quantity": model.quantity and dataclasses.asdict(model.quantity),
        "unnamed": model.unnamed,
        "members": [
            {
                "bands": stored(member.bands),
                "classes": stored(member.classes),
                "scaling": fields(member.scaling),
                "method": member.classifier.key,
                "settings": member.settings,
                "classifier": fields(member.classifier),
                "applicability": fields(member.applicability),
            }
            for member in model.members
        ],
    }
    if sum(map(len, arrays.values())) > MAX_MODEL_BYTES:
        raise SeabedError(
            f"The model would exceed {MAX_MODEL_BYTES // 2**20:,} MB. Train it on fewer samples."
        )
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {"model.json": json.dumps(description, indent=1).encode(), **arrays}.items():
            # ZipInfo's fixed date makes the same model the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=3)


def read_model(path: FilePath) -> Model:
    name = Path(path).name
    if not Path(path).is_file():
        raise SeabedError(f"The model “{path}” does not exist. Choose a .seabed file.")
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            if (
                size > MAX_MODEL_BYTES + MAX_JSON_BYTES
                or archive.getinfo("model.json").file_size > MAX_JSON_BYTES
            ):
                raise SeabedError(
                    f"“{name}” unpacks to {size // 2**20:,} MB, more than a model can. Choose another file."
                )
            description = json.loads(_unpack(archive, "model.json"))
            _require(description["format"] == FORMAT)
            if description["version"] > VERSION:
                raise SeabedError(
                    f"“{name}” is in model format {description['version']}, from a newer Seabed Mapper; "
                    f"this one reads up to format {VERSION}. Update the plugin."
                )
            return _Reader(archive).model(description)
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
        *(LookupError, ValueError, TypeError, AttributeError, OverflowError),
    ) as error:
        raise SeabedError(
            f"“{name}” is damaged, or is not a Seabed Mapper model. Copy it again, or train the model anew."
        ) from error


class _Reader:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.unread = set(archive.namelist())

    def model(self, stored: dict[str, Any]) -> Model:
        model = Model(
            Legend.from_json(stored["legend"]),
            tuple(stored["bands"]),
            tuple(map(self.member, stored["members"])),
            float(stored["cell_size"]),
            stored["recipe"],
            self.array(stored["trained_at"]),
            str(stored["crs"]),
        )
        if stored["version"] >= 2:
            model = self.additions(model, stored)
        _require(0 < len(set(model.bands)) == len(model.bands) <= MAX_BANDS and len(model.members) > 0)
        _require(all(isinstance(band, str) for band in model.bands) and 0 < model.cell_size < math.inf)
        _require(model.trained_at.shape[1:] == (2,) and isinstance(model.recipe, (dict, type(None))))
        _require(model.legend.unclassified in (None, *model.legend.codes[-1:]))
        for member in model.members:
            for positions, count in ((member.bands, len(model.bands)), (member.classes, model.class_count)):
                _require(positions.dtype == np.int32 and positions.ndim == 1)
                _require(0 <= positions.min() <= positions.max() < count)
            _require((member.classifier.key == BlendedRegression.key) == bool(model.quantity))
        return model

    def additions(self, model: Model, stored: dict[str, Any]) -> Model:
        """What format 2 added."""
        model = dataclasses.replace(
            model,
            calibration=stored["calibration"] and Calibration(**self.arrays(stored["calibration"])),
            quantity=stored["quantity"] and Quantity.from_json(stored["quantity"]),
            unnamed=tuple(stored["unnamed"]),
        )
        _require(all(isinstance(band, int) and 0 <= band < len(model.bands) for band in model.unnamed))
        _require(isinstance(model.quantity, (Quantity, type(None))))
        _require(
            model.calibration is None or model.calibration.fits(0 if model.quantity else model.class_count)
        )
        return model

    def member(self, stored: dict[str, Any]) -> Member:
        bands, classes = self.array(stored["bands"]), self.array(stored["classes"])
        scaling = Scaling(**self.arrays(stored["scaling"]))
        classifier = KINDS[stored["method"]](**self.arrays(stored["classifier"]))
        _require(
            all(array.shape == bands.shape for array in vars(scaling).values()) and (scaling.scale > 0).all()
        )
        _require(classifier.fits(len(bands), len(classes)))
        domain = None
        if stored["applicability"] is not None:
            domain = Applicability(**self.arrays(stored["applicability"]))
            _require(domain.weights.shape == domain.samples.shape[1:] == bands.shape)
            _require(len(domain.samples) > 0 and domain.threshold.shape == (1,))
        return Member(bands, classes, scaling, classifier, domain, dict(stored["settings"]))

    def arrays(self, stored: dict[str, Any]) -> dict[str, np.ndarray]:
        return {name: self.array(entry) for name, entry in stored.items()}

    def array(self, stored: dict[str, Any]) -> np.ndarray:
        _require(stored["dtype"] in DTYPES)
        self.unread.remove(stored["file"])  # Reading each only once keeps memory within the checked size.
        array = np.frombuffer(_unpack(self.archive, stored["file"]), stored["dtype"]).reshape(stored["shape"])
        _require(not np.isnan(array).any())
        return array.copy()


def _unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as entry:
        return entry.read(archive.getinfo(name).file_size)  # Never more than it declares.


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("inconsistent model")
