from dataclasses import replace

import pytest

from seabed_mapper.algorithms.methods.assessment.verdict import Verdict
from seabed_mapper.algorithms.methods.classes.legend import Legend

TRAINED = Legend.of(["Mud", "Sand", "Rock"])


def renamed(legend, *names):
    classes = tuple(replace(entry, name=name) for entry, name in zip(legend.classes, names))
    return Legend(classes).remembering(legend)


def codes(legend, others):
    return [entry and entry.code for entry in legend.match(others)]


def test_a_class_is_found_by_every_name_that_it_has_had():
    legend = renamed(renamed(TRAINED, "Silt", "Sand", "Rock"), "Ooze", "Sand", "Rock")
    assert codes(legend, ["mud ", "Silt", "Ooze", "Sand", "Kelp"]) == [1, 1, 1, 2, None]


@pytest.mark.parametrize("labels", [["Mud", "Sand", "Rock"], ["Sand", "Gravel", "Rock"]])
def test_a_name_that_has_passed_to_another_class_is_read_as_the_whole_set_shows(labels):
    assert codes(renamed(TRAINED, "Sand", "Gravel", "Rock"), labels) == [1, 2, 3]


def test_swapped_names_keep_their_samples_unless_they_were_given_to_clusters():
    swapped = renamed(TRAINED, "Sand", "Mud", "Rock")
    assert codes(swapped, TRAINED.names) == codes(swapped, swapped.classes) == [1, 2, 3]
    named = renamed(Legend.of(["Cluster 1", "Cluster 2"]), "Mud", "Sand")
    assert codes(renamed(named, "Sand", "Mud"), ["Mud", "Sand"]) == [2, 1]


def test_two_maps_match_by_their_labels_but_not_by_the_numbers_of_clusters():
    first, second = renamed(TRAINED, "Fine", "Medium", "Hard"), renamed(TRAINED, "Vase", "Sable", "Roche")
    assert codes(first, second.classes[::-1]) == [3, 2, 1]
    clusters = Legend.of(["Cluster 1", "Cluster 2"])
    assert codes(renamed(clusters, "Mud", "Sand"), renamed(clusters, "Sand", "Kelp").classes) == [2, None]


def test_a_merged_class_takes_the_labels_of_all_its_parts_and_matches_none_of_them():
    merged = Legend.of(["Soft", "Rock"]).remembering(TRAINED, [1, 1, 2])
    assert codes(merged, TRAINED.classes) == [1, 1, 2]
    assert codes(TRAINED, merged.classes) == [None, 3]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["Sand", "Mud", "Rock"], "“Sand” and “Mud” cannot be relied on."),
        (["Soft", "Soft", "Rock"], "“Soft” cannot be relied on."),
        (["Mud", "Rock", "Rock"], "“Mud” and part of “Rock” cannot be relied on."),
    ],
)
def test_a_verdict_takes_the_new_names(names, expected):
    verdict = Verdict("“Mud” and “Sand” cannot be relied on.", "", "")
    assert verdict.renamed(dict(zip(TRAINED.names, names))).advice == expected
