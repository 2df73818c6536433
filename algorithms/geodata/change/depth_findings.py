"""What the log and the report say of how well two surveys agree."""

from __future__ import annotations

from collections.abc import Sequence

from ...methods.assessment.verdict import Verdict
from ...methods.change.shift import Shift
from ...methods.change.volume_errors import StableGround
from ...phrases import quoted, share_in_words
from ...run import Run
from .depth_pair import DepthPair
from .depth_shift import in_metres
from .volumes import Volumes

EVIDENT_SHIFT = 0.2  # Cells.
LITTLE_GROUND = 0.3  # With less than this share of the area, ground that was found may as well be change.
MOVED_IN_OUTLINE = 0.05  # Less may be spikes.
UNDERSTATED = 1.5  # Times the stated error.
# A standard deviation, in metres and as a share of depth, at the bound of the IHO's Order 1 for two surveys.
POOR_SURVEY = 0.36, 0.0094
OUTLINE_IT = "Outline ground that did not move (STABLE)"


def cubic_metres(volume: float, signed: bool = False) -> str:
    """Without the unit."""
    decimals = 0 if abs(volume) >= 10_000 else 1 if abs(volume) >= 1 else 3
    return f"{round(volume, decimals) + 0.0:{'+' if signed else ''},.{decimals}f}".replace("-", "−")


def say_alignment(pair: DepthPair, ground: StableGround, shift: Shift, align: bool, run: Run) -> list[str]:
    """Logs the offset and the shift, and gives those sentences."""
    before, after = f"“{pair.before.label}”", f"“{pair.after.label}”"
    where = "the outlined ground" if ground.is_outlined else "the ground that seems stable"
    way = "higher" if ground.offset > 0 else "lower"
    offset = f"On {where}, {after} is {abs(ground.offset):.3f} m {way} than {before}."
    east, north = in_metres(shift, pair.grid)
    if shift.size:
        moved = (
            f"{after} shows the ground {abs(east):.3g} m {'east' if east >= 0 else 'west'} and {abs(north):.3g} m "
            f"{'north' if north >= 0 else 'south'} of where {before} does."
        )
    elif shift.directions:
        moved = "No horizontal shift was found."
    else:
        moved = "The surveys share too little relief there to show a horizontal shift, so none is assumed."
    if shift.directions == 1:
        moved += " The relief runs one way, so a shift along it cannot be known."
    done = "The grids are compared as they are."
    if align:
        done = "The offset and the shift were taken out." if shift.size else "The offset was taken out."
    run.info(f"{offset} {moved} {done}")

    unless = (
        "" if ground.is_outlined else " If the seabed itself moved so, outline ground that did not (STABLE)."
    )
    remedy = f"Switch on “Align the surveys” (ALIGN) to take it out.{unless}"
    if not align and ground.has_evident_offset():
        volume = cubic_metres(ground.offset * ground.blocks.area.sum(), signed=True)
        run.problem(
            f"{offset} Such a vertical offset, as from another datum or tide, puts {volume} m³ into the net volume.",
            remedy,
        )
    if not align and shift.size >= EVIDENT_SHIFT:
        run.problem(f"{moved} Such a horizontal shift looks like change on every slope.", remedy)
    if align and shift.size >= EVIDENT_SHIFT and not ground.is_outlined:
        run.info(f"Sand waves that all moved alike would look like that shift. {OUTLINE_IT} to be sure.")
    return [offset, moved, done]


def say_errors(ground: StableGround, run: Run) -> None:
    share = ground.area.sum() / ground.blocks.area.sum()
    run.info(
        f"The stable ground is {share_in_words(share)} of the area. Its differences have a standard deviation of "
        f"{ground.deviation:.3f} m."
    )
    stable = ground.area > 0
    depth_squared = float(ground.blocks.depth_squared[stable].mean())
    poor = (POOR_SURVEY[0] ** 2 + POOR_SURVEY[1] ** 2 * depth_squared) ** 0.5
    if ground.correlation is None:
        run.warn(
            "There is too little stable ground to tell how errors go together, so the range takes all cells to err "
            "alike. Compare a larger area, or outline more ground (STABLE)."
        )
    elif not ground.is_outlined and share < LITTLE_GROUND:
        run.warn(
            f"Only {share_in_words(share)} of the area seems stable, so the offset, the errors and the range may "
            f"be wrong. {OUTLINE_IT}."
        )
    elif not ground.is_outlined and (ground.deviation > poor or ground.is_smooth()):
        run.warn(
            f"Even the quietest ground differs by {ground.deviation:.2f} m, in patches or by more than most surveys "
            f"err. Real change may have been taken for error, which widens the range and hides change. {OUTLINE_IT}."
        )
    if (
        ground.is_outlined
        and (moved := 1 - ground.area.sum() / ground.blocks.outlined.sum()) > MOVED_IN_OUTLINE
    ):
        run.warn(
            f"Of the outlined ground, {share_in_words(moved)} differs far more than the rest, and is not used as "
            "stable ground. Check that the outline (STABLE) holds only ground that did not move."
        )
    if ground.deviation > UNDERSTATED * ground.stated_error:
        run.warn(
            f"The stable ground differs by {ground.deviation:.3f} m, and the stated errors explain "
            f"{ground.stated_error:.3f} m. Either they are too small, and some detected change is error, or that "
            "ground has changed too."
        )


def change_verdict(total: Volumes) -> Verdict:
    """What the maps of change carry, for the panel and for their sheets."""
    net, low, high = (cubic_metres(volume, True) for volume in (total.net, total.net_low, total.net_high))
    if total.net_low > 0:
        advice = "On balance, the seabed has risen."
    elif total.net_high < 0:
        advice = "On balance, the seabed has fallen."
    else:
        advice = "The net change cannot be told from none."
    details = (
        f"The seabed gained {cubic_metres(total.gain)} m³ and lost {cubic_metres(total.loss)} m³. The net change is "
        f"{net} m³, with a 90% range from {low} to {high} m³."
    )
    return Verdict(advice, details, f"Net change of the whole area: {net} m³ (90% range {low} to {high} m³).")


def say_volumes(volumes: Sequence[Volumes], run: Run) -> None:
    total, *zones = volumes
    run.info(change_verdict(total).in_full)
    if empty := [zone.name for zone in zones if not zone.area]:
        run.warn(
            f"No cell with a depth in both surveys has its centre in {quoted(empty)}, so no volume is given there."
        )
