import numpy as np
from scipy import ndimage

from seabed_mapper.algorithms.methods.texture.window_statistics import mean_and_deviation
from support.expected.surfaces import brownian, with_holes


def test_backscatter_statistics_equal_scipys():
    values = with_holes(brownian(30, 0.5) - 20)
    padded = np.pad(values, 2, constant_values=np.nan)
    found = mean_and_deviation(padded, 5, 0)
    for figure, function in zip(found, (np.nanmean, np.nanstd)):
        expected = ndimage.generic_filter(
            values, lambda w, f=function: np.nan if np.isnan(w[12]) else f(w), 5, cval=np.nan, mode="constant"
        )
        np.testing.assert_allclose(figure, expected, atol=1e-6)
