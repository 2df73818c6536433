"""The SVM must not call LIBSVM's set_seed, whose name a library of QGIS can have taken. See plain_svm.py."""

import numpy as np
from sklearn.svm import SVC, _libsvm

import seabed_mapper.api as seabed
from seabed_mapper.algorithms.methods.learning.classifiers.base import FitOptions
from seabed_mapper.algorithms.methods.learning.classifiers.svm import Svm
from support.files import class_names
from support.package import ROOT
from support.qgis_process import Profile


def test_libsvm_is_not_seeded_and_the_fit_is_the_same(monkeypatch):
    values = np.random.default_rng(0).normal(size=(90, 2))
    labels = np.arange(90) % 3
    seeded = SVC(C=10, gamma=0.5, class_weight="balanced", random_state=1).fit(values, labels)

    seeds, fit = [], _libsvm.fit

    def note_the_seed(*data, **options):
        seeds.append(options["random_seed"])
        return fit(*data, **options)

    monkeypatch.setattr(_libsvm, "fit", note_the_seed)
    svm = Svm.fit(values, labels, FitOptions(chosen={"C": 10, "gamma": 1}))
    assert seeds == [-1]
    np.testing.assert_array_equal(svm.coefficients, seeded.dual_coef_)


def test_the_real_qgis_process_fits_an_svm(tmp_path):
    """Only in QGIS's own programs do its libraries come before scikit-learn's, so pytest cannot stand in."""
    depth, truth, output = tmp_path / "depth.tif", tmp_path / "truth.gpkg", tmp_path / "map.tif"
    seabed.example_survey(depth, truth=truth, size=80)
    profile = Profile(tmp_path / "qgis")
    (profile.plugins / "seabed_mapper").symlink_to(ROOT)
    profile.environment["SEABED_USE_NUMBA"] = "0"
    profile.call("plugins", "enable", "seabed_mapper")
    svm = 1  # Its place among the classifiers.
    inputs = {"FEATURES": depth, "TRUTH": truth, "CLASS_FIELD": "habitat"}
    profile.run("classify", **inputs, METHOD=svm, TUNE=False, OUTPUT=output)
    assert "sand" in class_names(output).values()
