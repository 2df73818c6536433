import itertools
import math

import numpy as np
import pytest

from seabed_mapper.algorithms.methods.cartography import steps
from seabed_mapper.algorithms.methods.cartography.page import PAPERS, LegendSize, arrange
from seabed_mapper.algorithms.methods.cartography.relief import contour_levels, shaded_relief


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
def test_the_parts_of_a_page_fit_on_it_and_do_not_overlap(paper, aspect, labels, letters):
    page = arrange(PAPERS[paper], aspect, Typewriter(labels, letters))
    boxes = [page.title, page.map, page.scale, page.legend, page.notes]
    assert page.map.width / page.map.height == pytest.approx(aspect)
    assert max(page.width, page.height) <= PAPERS[paper].height + 1e-6
    assert all(0 < b.x < b.x + b.width < page.width and 0 < b.y < b.y + b.height < page.height for b in boxes)
    for first, second in itertools.combinations(boxes, 2):
        across = min(first.x + first.width, second.x + second.width) - max(first.x, second.x)
        down = min(first.y + first.height, second.y + second.height) - max(first.y, second.y)
        assert min(across, down) < 1e-6


def test_the_paper_turns_with_the_survey():
    wide, tall = (arrange(PAPERS["a4"], aspect, Typewriter(5, 25)) for aspect in (4, 0.25))
    assert (wide.width, tall.width) == (297, 210)
    assert wide.legend.y > wide.map.y + wide.map.height and tall.legend.x > tall.map.x + tall.map.width
