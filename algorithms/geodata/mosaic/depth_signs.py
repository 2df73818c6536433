"""Whether each input's values count up or down: by what is said, by the inputs that it meets, or by its name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...methods.joining.chains import chains
from ...methods.joining.scales import is_mirror_image, mirrors_across_gap
from ...readings import Evidence
from ..crs import same_crs
from ..rasters.grid import Window
from .ratios import Meeting, spread_from
from .surveys import Survey

NEARLY_ALL = 0.9
SOME_LAND = 0.05  # A survey of the sea alone has fewer cells than this above its datum.


@dataclass(frozen=True)
class Sign:
    down: bool
    evidence: Evidence
    detail: str = ""
    doubtful: bool = False  # They are kept as heights, but could as well be depths.


def find_signs(
    each: Sequence[Survey],
    heights: Sequence[np.ndarray],
    windows: Sequence[Window],
    meetings: Sequence[Meeting],
    are_depths: bool,
) -> list[Sign]:
    """`heights` samples each input in metres, with its own sign. `are_depths` says that the user calls them so."""
    links = [meeting for meeting in meetings if meeting.is_link]
    groups = chains(len(each), [link.pair for link in links])
    signs = _stated_signs(each)
    for group in groups:
        if not any(n in signs for n in group):
            signs.update(_sign_of_group(group, each, links))
    for n, origin, ratio in spread_from(list(signs), links):
        signs[n] = _sign_beside(signs[origin], ratio, each[origin].name)

    upright = {n: -heights[n] if sign.down else heights[n] for n, sign in signs.items()}
    undecided = [group for group in groups if group[0] not in signs]
    seabed = {n: values for n, values in upright.items() if _share_positive([values]) < 0.5}
    negative_in_file = any(not signs[n].down for n in seabed)
    has_land = any(sign.evidence is Evidence.NAME for sign in signs.values())
    for group in undecided:
        # Depths of one sign would have agreed where they meet, so these are likely to be land.
        meets_others = any((meeting.pair[0] in group) != (meeting.pair[1] in group) for meeting in meetings)
        named_as_depth = any(each[n].is_named_as_depth for n in group)
        if negative_in_file and not meets_others:
            sign = _apart_from_seabed(group, each, heights, windows, seabed, are_depths or named_as_depth)
        elif seabed and not negative_in_file and (named_as_depth or not meets_others):
            sign = Sign(True, Evidence.ASSUMED, "they are positive, like the depths of the others")
        else:
            sign = Sign(False, Evidence.ASSUMED, doubtful=named_as_depth and (has_land or negative_in_file))
        signs.update(dict.fromkeys(group, sign))
    return [signs[n] for n in range(len(each))]


def _stated_signs(each: Sequence[Survey]) -> dict[int, Sign]:
    # Many a grid of negative heights is labelled as depth. Beside tiles of positive depths, such a one is land.
    down_is_meant = any(
        survey.positive == "down" and _share_positive([survey.values]) > 0.5 for survey in each
    )
    return {
        n: Sign(survey.positive == "down", survey.sign_evidence)
        for n, survey in enumerate(each)
        if survey.positive == "up" or (survey.positive and (down_is_meant or survey.said.positive))
    }


def _sign_of_group(group: list[int], each: Sequence[Survey], links: Sequence[Meeting]) -> dict[int, Sign]:
    """The sign of one of some linked inputs, from which the others follow. It is empty if they could have either."""
    for link in links:
        if link.pair[0] in group and link.ratio and link.ratio.value < 0:
            negative = link.pair[int(np.median(link.values, axis=1).argmin())]
            return {negative: Sign(False, Evidence.VALUES, "they are negative where it meets positive ones")}
    if _share_positive([each[n].values for n in group]) < 0.5:
        return {group[0]: Sign(False, Evidence.VALUES, "most are not above 0")}
    if all(each[n].is_named_as_land for n in group):
        return {group[0]: Sign(False, Evidence.NAME, "it is named as land")}
    return {}


def _sign_beside(known: Sign, ratio: float, known_name: str) -> Sign:
    if ratio > 0:
        return Sign(known.down, Evidence.VALUES, f"it agrees with “{known_name}”")
    return Sign(not known.down, Evidence.VALUES, f"where they meet, it mirrors “{known_name}”")


def _apart_from_seabed(
    group: list[int],
    each: Sequence[Survey],
    heights: Sequence[np.ndarray],
    windows: Sequence[Window],
    seabed: dict[int, np.ndarray],
    are_depths: bool,
) -> Sign:
    """For mostly positive inputs that meet none of the negative ones, which are in `seabed`."""
    own = [heights[n] for n in group]
    if _share_positive(own) <= NEARLY_ALL:
        return Sign(False, Evidence.ASSUMED)
    if _share_positive(list(seabed.values())) <= SOME_LAND:
        if are_depths:
            return Sign(True, Evidence.NAME, "it is said to hold depths, and they are positive")
        gap, n, nearest = min((_gap(windows[n], windows[other]), n, other) for n in group for other in seabed)
        comparable = same_crs(each[n].raster.grid.crs, each[nearest].raster.grid.crs)
        if comparable and mirrors_across_gap(each[n].points, each[nearest].points):
            return Sign(True, Evidence.VALUES, f"across the gap, it mirrors “{each[nearest].name}”")
        if is_mirror_image(np.concatenate(own), seabed[nearest], gap):
            detail = f"as heights, they would stand far above “{each[nearest].name}”, which lies close by"
            return Sign(True, Evidence.VALUES, detail)
    return Sign(False, Evidence.ASSUMED, doubtful=True)


def _share_positive(samples: Sequence[np.ndarray]) -> float:
    """Of the values other than 0, which a land model may hold over the sea."""
    values = np.concatenate(samples)
    return np.count_nonzero(values > 0) / max(1, np.count_nonzero(values))


def _gap(first: Window, second: Window) -> float:
    """The distance between two inputs, in widths of the larger."""
    rows = max(0, first.row - second.row - second.height, second.row - first.row - first.height)
    cols = max(0, first.col - second.col - second.width, second.col - first.col - first.width)
    return float(np.hypot(rows, cols)) / max(*first.shape, *second.shape)
