"""What the code that is written below numba's level saves. It stays only while that is a fifth of a job."""

from unittest.mock import patch

from seabed_mapper import api
from seabed_mapper.algorithms.methods.learning.classifiers import svm
from seabed_mapper.algorithms.methods.learning.trees import table

from .grids import size, survey
from .harness import case
from .surveys import in_python

LEAST_GAIN = 1 / (1 - 1 / 5)


def without(job, module, name):
    """The job, with the function that offers a kernel offering none."""

    def run():
        with patch.object(module, name, lambda: None):
            job()

    return run


@case("hand-written")
def hand_written(bench):
    """Whole jobs with and without the LLVM code and our own exponential"""
    small = in_python(bench, survey(bench, 200))
    small()
    without(small, table, "bitset_walk")()
    job = in_python(bench, survey(bench, bench.side(3000)))
    ours, plain = bench.time_each([job, without(job, table, "bitset_walk")], warm_up=False)
    yield bench.versus(f"`mapseabed`, {size(bench, 3000)}", ours, "With the plain kernel", plain, LEAST_GAIN)

    inputs = survey(bench, bench.side(1500))
    measures, model = bench.folder / "svm_measures.tif", bench.folder / "svm.seabed"
    features = [measures, inputs["BACKSCATTER"]]
    api.terrain(inputs["BATHYMETRY"], measures)
    api.classify(features, inputs["TRUTH"], bench.out / "map.tif", method="svm", tune=False, model=model)

    def apply():
        api.apply_model(model, bench.out / "map.tif", features=features)

    ours, plain = bench.time_each([apply, without(apply, svm, "compiled_exponential")])
    work = f"`applymodel` with an SVM, {size(bench, 1500)}"
    yield bench.versus(work, ours, "With NumPy's exponential", plain, LEAST_GAIN)
