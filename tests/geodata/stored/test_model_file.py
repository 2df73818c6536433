import json
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seabed_mapper.algorithms.errors import SeabedError
from seabed_mapper.algorithms.geodata.stored import model_file
from seabed_mapper.algorithms.geodata.stored.model_file import read_model, write_model
from seabed_mapper.algorithms.methods.learning.predictions import judge_familiarity
from support.package import ROOT

# Trained on the Caicos field sites of the Bilko lesson.
STORED = ROOT / "tests/fixtures/models_v1"
CLASSIFIERS = ("random_forest", "svm", "maximum_likelihood", "minimum_distance", "box")
SITES = np.array([[7.0, 6.4], [6.4, 6.0], [3.96, 4.9]])
HABITATS = ["sand", "sparse seagrass", "dense Montastraea reef"]


def habitats(model):
    judge_familiarity(model.submodels, SITES)
    found = model.predict(SITES)
    return [model.legend.names[label] for label in found.labels]


def rewritten(folder, method, change, stored=STORED):
    """A copy of a stored model after `change(description, files)`."""
    with zipfile.ZipFile(stored / f"{method}.seabed") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    description = json.loads(files["model.json"])
    change(description, files)
    with zipfile.ZipFile(folder / "changed.seabed", "w") as archive:
        for name, content in {**files, "model.json": json.dumps(description)}.items():
            archive.writestr(name, content)
    return folder / "changed.seabed"


@pytest.mark.parametrize("method", CLASSIFIERS)
def test_format_1_opens_whole(tmp_path, method):
    model = read_model(STORED / f"{method}.seabed")
    assert (model.origin.bands, model.origin.cell_size, model.class_count) == (("TM_13", "TM_23"), 30, 7)
    assert model.submodels[0].classifier.key == method and len(model.origin.trained_at) == 49
    assert habitats(model) == HABITATS
    write_model(model, tmp_path / "again.seabed")
    assert habitats(read_model(tmp_path / "again.seabed")) == HABITATS


def test_a_newer_format_is_refused(tmp_path):
    with pytest.raises(SeabedError, match="format 4, from a newer"):
        read_model(rewritten(tmp_path, "svm", lambda description, _: description.update(version=4)))


def test_an_oversized_file_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(model_file, "MAX_MODEL_BYTES", 0)
    path = rewritten(tmp_path, "svm", lambda _, files: files.update(padding=bytes(17 * 2**20)))
    with pytest.raises(SeabedError, match="unpacks to 17 MB"):
        read_model(path)


@pytest.mark.parametrize(
    ("array", "value"), [("child", 0), ("child", 10**6), ("band", 2), ("leaf", 10**6), ("roots", -1)]
)
def test_a_forest_that_would_loop_or_read_out_of_bounds_is_refused(tmp_path, array, value):
    def change(description, files):
        name = description["members"][0]["classifier"][array]["file"]
        files[name] = files[name][:4] + np.int32(value).tobytes() + files[name][8:]

    with pytest.raises(SeabedError, match="damaged"):
        read_model(rewritten(tmp_path, "random_forest", change))


@pytest.mark.parametrize("method", ["random_forest", "blend"])
@pytest.mark.parametrize(
    ("array", "value"), [("child", 0), ("child", 10**6), ("child", -(10**6)), ("band", 2)]
)
def test_so_is_a_table_of_trees(tmp_path, method, array, value):
    def change(description, files):
        name = description["members"][0]["classifier"][array]["file"]
        files[name] = files[name][:-4] + np.int32(value).tobytes()

    with pytest.raises(SeabedError, match="damaged"):
        read_model(rewritten(tmp_path, method, change, ROOT / "tests/fixtures/models_v3"))


@given(place=st.floats(0, 0.999), byte=st.integers(0, 255), cut=st.booleans())
@settings(max_examples=150)
def test_damage_is_refused_or_harmless(tmp_path, place, byte, cut):
    content = bytearray((STORED / "svm.seabed").read_bytes())
    at = int(place * len(content))
    content[at] = byte
    (tmp_path / "m.seabed").write_bytes(content[:at] if cut else content)
    with suppress(SeabedError):
        assert habitats(read_model(tmp_path / "m.seabed")) == HABITATS


@given(method=st.sampled_from(list(CLASSIFIERS)), choices=st.data())
@settings(max_examples=300)
def test_any_edit_of_the_description_is_refused_or_still_predicts(tmp_path, method, choices):
    def change(node, _files):
        while True:
            key = choices.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
            if not (isinstance(node[key], (dict, list)) and node[key] and choices.draw(st.integers(0, 4))):
                break
            node = node[key]
        node[key] = choices.draw(st.sampled_from([None, -1, 0, 3, 1e300, "x", "<f4", [], {}, [2, 2]]))

    with suppress(SeabedError):
        assert len(habitats(read_model(rewritten(tmp_path, method, change)))) == 3
