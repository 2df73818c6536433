"""The context of each cell of a survey, from a pyramid of scales."""

from __future__ import annotations

from ...features.context import BACKSCATTER_LEVELS, DEPTH_LEVELS, Levels, least_difference
from ...features.recipe import SurveyFeatures
from ...features.survey import SurveyFiles, open_survey
from ...geodata.outputs.geotiff import write_features
from ...geodata.outputs.staging import Outputs
from ...geodata.references import FilePath, RasterInput
from ...limits import check_whole
from ...methods.context.measures import LEVELS, width_of
from ...run import Run


def context(
    input: RasterInput,
    output: FilePath,
    *,
    band: int = 1,
    backscatter: RasterInput | None = None,
    backscatter_band: int = 1,
    scales: int = LEVELS,
    positive_down: bool = False,
    z_factor: float = 1.0,
    run: Run | None = None,
) -> None:
    """Writes the depth, and bands `<measure>_<window>` for `scales` windows of 4, 8, 16… cells.

    These are the features of `map_seabed`. Those of `backscatter` start with that word.
    """
    run = run or Run()
    scales = check_whole("The number of scales", scales, 1, LEVELS)

    def finest(levels: Levels) -> Levels:
        return {name: [level for level in some if level < scales] for name, some in levels.items()}

    files = SurveyFiles(
        input, band, backscatter, backscatter_band, positive_down=positive_down, z_factor=z_factor
    )
    with Outputs(files.rasters) as outputs:
        path, survey = outputs.raster(output), open_survey(files, run)
        contexts: dict[str, dict[str, object]] = {"depth": {"levels": finest(DEPTH_LEVELS)}}
        if survey.backscatter:
            least = least_difference(survey.backscatter, run.part(0, 0.05))
            contexts["backscatter"] = {"least": least, "levels": finest(BACKSCATTER_LEVELS)}
        steps = [
            {"input": name, "kind": kind, "settings": settings}
            for name, own in contexts.items()
            for kind, settings in (("value", {}), ("context", own))
        ]
        widest = width_of(scales - 1)
        run.info(
            f"The widest window is about {widest} cells, or {widest * survey.grid.cell_metres:,.4g} m, across."
        )
        write_features(
            SurveyFeatures(survey, {"steps": steps}, run.part(0.05, 0.15)), path, run.part(0.15, 1), "depth"
        )
