import numpy as np

from seabed_mapper.algorithms.methods.learning import growing
from seabed_mapper.algorithms.methods.learning.growing import Surroundings


def grown(cells, labels, merged, radius, who=None):
    """{(row, column): the sample that took it}."""
    around = Surroundings.around(*np.array(cells).T, radius, merged.shape, 0)
    who = np.ones(len(cells), bool) if who is None else np.array(who)
    places, owners = around.grow(np.array(labels), merged[tuple(around.cells.T)], who)
    return dict(zip(map(tuple, around.cells[places].tolist()), owners.tolist()))


def test_a_sample_grows_to_a_disc_cut_by_the_grid():
    assert len(grown([(10, 10)], [0], np.zeros((20, 20), int), 3)) == 29  # Gauss's circle numbers.
    assert len(grown([(0, 0)], [0], np.zeros((20, 20), int), 2)) == 6


def test_only_agreeing_cells_are_taken_and_every_sample_keeps_its_own():
    merged = np.array([[0, 0, 0, 0, 0, 1, -1]])
    found = grown([(0, 0), (0, 3), (0, 4)], [0, 0, 1], merged, 2)
    assert found == {(0, 0): 0, (0, 1): 0, (0, 2): 1, (0, 3): 1, (0, 4): 2, (0, 5): 2}


def test_a_sample_that_is_held_out_takes_nothing():
    assert grown([(0, 0), (0, 5)], [0, 0], np.zeros((1, 6), int), 1, [True, False]) == {(0, 0): 0, (0, 1): 0}


def test_the_number_of_cells_is_bounded(monkeypatch):
    monkeypatch.setattr(growing, "MOST_PAIRS", 40)
    cells = [(20, 20), (70, 70)]
    found = grown(cells, [0, 0], np.zeros((100, 100), int), 15)
    assert 30 < len(found) <= 40
    assert list(found)[:2] == cells
    assert all(np.hypot(*np.subtract(cell, cells[owner])) <= 15 for cell, owner in found.items())
