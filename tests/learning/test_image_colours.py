"""Which of an image's bands Depth from an image takes for its colours and for its infrared."""

import numpy as np

from seabed_mapper.algorithms.features.survey import SurveyFiles, open_survey
from seabed_mapper.algorithms.learning.soundings.colours import find_colours, mean_of
from seabed_mapper.algorithms.run import Run
from support.files import write_raster


def test_the_infrared_band_is_counted_in_the_file_though_an_earlier_band_is_ignored(tmp_path):
    light = np.random.default_rng(0).uniform(100, 200, (6, 20, 20))
    path = write_raster(tmp_path / "scene.tif", light)
    image = open_survey(SurveyFiles(image=f"{path}|read:bands=ignore,,,,,", infrared_band=5), Run()).image
    features = [name for band in range(5) for name in (f"image_{band + 1}", mean_of(band))]

    colours, is_guess = find_colours(image, 5, features, np.zeros((len(features), 3)))

    assert features[colours.infrared] == "image_4_mean_4"  # The file's fifth band is the fourth that is read.
    assert not is_guess
