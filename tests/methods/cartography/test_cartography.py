import itertools
import math

import numpy as np
import pytest

from seabed_mapper.algorithms.methods.cartography import steps
from seabed_mapper.algorithms.methods.cartography.coast import land_in_gaps
from seabed_mapper.algorithms.methods.cartography.legend_steps import (
    even_breaks,
    growing_breaks,
    signed_breaks,
)
from seabed_mapper.algorithms.methods.cartography.page import PAPERS, Drawing, LegendSize, arrange
from seabed_mapper.algorithms.methods.cartography.relief import contour_levels, shaded_relief
from seabed_mapper.algorithms.methods.cartography.space import inset_extent


def test_round_numbers():
    assert [steps.round_step(v) for v in (0.03, 1, 1.01, 20, 501)] == [0.05, 1, 2, 20, 1000]
    assert [steps.scale_bar_length(v) for v in (1, 1.99, 2, 4.9, 5, 999)] == [1, 1, 2, 2, 5, 500]
    assert steps.even_levels(0, 0.7, 8) == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    assert steps.even_levels(3, 3, 8) == []
    seconds = [steps.graticule_step(10, 10 + span, 220) * 3600 for span in (0.03, 1, 6)]
    assert seconds == pytest.approx([15, 600, 3600])
    assert steps.graticule_step(10.02, 11.02, 40) == 0.5  # Whole degrees would fall only in its corner.


def test_a_shelf_keeps_its_contours_beside_a_deep_slope():
    assert contour_levels(np.linspace(4, 48, 100)) == [5, 10, 15, 20, 25, 30, 35, 40, 45]
    shelf_and_slope = np.concatenate([np.linspace(5, 100, 800), np.linspace(100, 1500, 200)])
    assert contour_levels(shelf_and_slope) == [20, 50, 100, 200, 500, 1000]


def test_light_comes_from_the_north_west_and_level_seabed_is_clear():
    rows, cols = np.mgrid[-20:21, -20:21]
    cone = np.maximum(0, 15 - np.hypot(rows, cols)) / 2
    cone[20, 3] = np.nan
    (grey, _, _, alpha), _ = shaded_relief(cone, 1, 1)
    assert (grey[14, 14], grey[26, 26]) == (255, 0) and alpha[14, 14] > 0 < alpha[26, 26]
    assert alpha[14, 26] == alpha[26, 14] and not alpha[:, :4].any()


class Typewriter:
    """Labels of one length, in letters half as wide as they are high."""

    def __init__(self, labels, letters):
        self.labels, self.letters = labels, letters

    def legend_size(self, shape):
        length = self.letters * shape.points * 0.18
        lines, columns = math.ceil(length / (shape.column_width - 6)), min(shape.columns, self.labels)
        width = columns * (min(length + 6, shape.column_width) + 3) - 3
        return LegendSize(
            width, math.ceil(self.labels / columns) * (lines * shape.points * 0.4 + 1), lines > 1
        )

    def title_height(self, width):
        return 5 * math.ceil(200 / width)

    def notes_height(self, width):
        return 3 * math.ceil(400 / width)


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.parametrize("aspect", [0.22, 0.7, 1, 1.6, 4.5])
@pytest.mark.parametrize(("labels", "letters"), [(4, 25), (8, 90), (33, 35)])
@pytest.mark.parametrize("inset", [None, (0.1, 0.1)])
def test_the_parts_of_a_page_fit_on_it_and_do_not_overlap(paper, aspect, labels, letters, inset):
    page = arrange(PAPERS[paper], Drawing(aspect, inset=inset), Typewriter(labels, letters))
    boxes = [page.title, page.map, page.scale, page.legend, page.notes, *filter(None, [page.inset])]
    boxes += [page.spare] if page.spare and page.spare.height > 0 else []
    assert page.inset or not inset or labels > 4
    assert page.map.width / page.map.height == pytest.approx(aspect)
    assert max(page.width, page.height) <= PAPERS[paper].height + 1e-6
    assert all(0 < b.x < b.x + b.width < page.width and 0 < b.y < b.y + b.height < page.height for b in boxes)
    for first, second in itertools.combinations(boxes, 2):
        across = min(first.x + first.width, second.x + second.width) - max(first.x, second.x)
        down = min(first.y + first.height, second.y + second.height) - max(first.y, second.y)
        assert min(across, down) < 1e-6


def test_the_paper_turns_with_the_survey():
    wide, tall = (arrange(PAPERS["a4"], Drawing(aspect), Typewriter(5, 25)) for aspect in (4, 0.25))
    assert (wide.width, tall.width) == (297, 210)
    assert wide.legend.y > wide.map.y + wide.map.height and tall.legend.x > tall.map.x + tall.map.width


def test_a_tall_map_has_the_whole_height_and_its_notes_beside_it():
    page = arrange(PAPERS["journal_page"], Drawing(0.45), Typewriter(8, 25))
    assert page.map.height > 220 and page.notes.x > page.map.x + page.map.width
    assert page.map.y + page.map.height + 4 < page.height  # The graticule's labels are not cut off.


def test_an_inset_and_a_legend_go_where_the_frame_is_empty():
    filled = np.zeros((50, 50), bool)
    filled[:10], filled[:, :10] = True, True
    with_inset = arrange(PAPERS["journal_page"], Drawing(1, filled, (0.1, 0.1)), Typewriter(5, 25))
    without = arrange(PAPERS["journal_page"], Drawing(1, filled), Typewriter(5, 25))
    for frame, box in ((with_inset.map, with_inset.inset), (without.map, without.legend)):
        assert frame.x + frame.width / 5 < box.x < box.x + box.width < frame.x + frame.width
        assert frame.y + frame.height / 5 < box.y < box.y + box.height < frame.y + frame.height
    assert with_inset.inset.width >= 90


def test_only_samples_in_a_small_part_get_an_inset():
    frame, near = (0, 1000, 0, 1000), np.random.default_rng(0).uniform(100, 200, (40, 2))
    for points in (near, np.vstack([near, [[900, 900]]])):
        west, east, south, north = inset_extent(points, frame, 10)
        assert 50 < west < 101 and 199 < east < 250 and 50 < south < 101 and 199 < north < 250
    assert inset_extent(near * 5 - 400, frame, 10) is None
    assert inset_extent(np.vstack([near, near + 700]), frame, 10) is None
    assert inset_extent(near, frame, 500) is None  # The map's cells are too large.


@pytest.mark.parametrize(
    ("rmse", "expected"), [(0, [10, 20, 30, 40, 50, 60]), (21.9, [20, 40, 60]), (33, [25, 50]), (500, [50])]
)
def test_even_steps_are_no_finer_than_the_probable_error(rmse, expected):
    assert even_breaks(np.linspace(0, 70, 1000), rmse) == expected


def test_growing_and_signed_steps_heed_the_error_too():
    values = np.geomspace(0.8, 700, 1000)
    assert growing_breaks(values) == [1, 2, 5, 10, 20, 50, 100, 200, 500]
    assert growing_breaks(values, log_rmse=1.5) == [1, 5, 20, 100, 500]
    changes = np.concatenate([np.zeros(10_000), np.linspace(-0.3, 2.9, 50)])
    assert signed_breaks(changes) == [-2.5, -2, -1.5, -1, -0.5, 0.5, 1, 1.5, 2, 2.5]
    assert signed_breaks(changes, rmse=1.2) == [-2, -1, 1, 2]
    assert signed_breaks(np.zeros(5)) == even_breaks(np.ones(5)) == []


def test_a_gap_is_land_only_if_the_seabed_surfaces_around_it():
    rows, cols = np.mgrid[:80, :80]
    from_island = np.hypot(rows - 25, cols - 25)
    elevation = np.where(from_island < 8, np.nan, 7.5 - from_island)
    elevation[60:66, 50:60] = np.nan  # A lost swath.
    elevation[:, 75:] = np.nan  # The survey's edge.
    everywhere = np.ones((80, 80), bool)
    assert (land_in_gaps(elevation, everywhere) == (from_island < 8)).all()
    assert not land_in_gaps(elevation - 20, everywhere).any()  # The unsurveyed top of a bank.
    assert not land_in_gaps(elevation * 0 - 2, everywhere).any()  # A level lagoon.
    flats = np.where(cols < 75, np.where(cols < 20, -30, -1), np.nan)
    assert not land_in_gaps(flats, everywhere).any()
