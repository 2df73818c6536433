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
    """Describe the seabed around each cell at several scales, as `map_seabed` does.

    The measures are the height above the surroundings, slope, direction, curvature and roughness, and the
    level and patchiness of any backscatter.

    Parameters
    ----------
    input : str, Path or RasterFile
        A raster of depths.
    output : str or Path
        The GeoTIFF to write. It holds the depth in metres, and bands named after their measure and their
        window in cells. Those of the backscatter start with that word.
    band : int
        The band of `input` to use, counted from 1.
    backscatter : str, Path or RasterFile, optional
        A raster of backscatter, on any grid. Without it, only the depths are described.
    backscatter_band : int
        The band of `backscatter` to use, counted from 1.
    scales : int
        The number of scales, from 1 to 7. Their windows are about 4, 8, 16 and so on up to 256 cells wide.
    positive_down : bool
        Whether depths are stored as positive numbers. Otherwise they are read as negative below the surface,
        unless the file says that they are positive.
    z_factor : float
        Metres per unit of depth, such as 0.3048 for feet. At 1, the unit that the file declares is used, or
        else metres.
    run : Run, optional
        Where messages and progress go, and how the job may use the machine. None uses a new `Run`.

    Raises
    ------
    SeabedError
        If the number of scales is out of range, if the raster is too small or has no data, if the backscatter
        does not overlap it, or if a file cannot be read or written.
    Cancelled
        If the feedback of `run` asks to stop.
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
