"""Small forests and short tuning, for the tests that are about something else."""

PACKAGE = "seabed_mapper.algorithms.methods.learning.classifiers"


def learn_quickly(patch, trees=30):
    from seabed_mapper.algorithms.methods.learning.classifiers.svm import Svm

    patch.setattr(f"{PACKAGE}.forest.TREES", trees)
    patch.setattr(f"{PACKAGE}.forest.ROUGH_TREES", 5)
    patch.setattr("seabed_mapper.algorithms.methods.learning.trees.extra_trees.TREES", trees)
    patch.setattr(Svm, "candidates", Svm.candidates[:1])
