"""How far to trust a map, in the words that the log, the report and the map's own file all use."""

from __future__ import annotations

from ..learning.quantity import Quantity
from .errors import Errors, QuantityFindings
from .validation import Split, Validation
from .whole_map import Findings

MOST = 0.5  # When more of a map than this cannot be tested, the verdict opens by saying so.


def is_mostly_untested(findings: Findings) -> bool:
    whole = findings.accuracy.whole_map
    if whole is None or findings.overview is None:
        return False
    return max(whole.untested, findings.overview.outside_share) > MOST


def is_quantity_mostly_untested(findings: QuantityFindings) -> bool:
    return findings.overview is not None and max(findings.untested, findings.overview.outside_share) > MOST


def verdict(findings: Findings) -> str:
    whole = findings.accuracy.whole_map
    overview = findings.overview
    if not findings.accuracy.validations:
        return "This map was not validated, so its accuracy is unknown."
    if whole is None or overview is None:
        return "The samples are too few to test the whole map."
    figure = f"{whole.estimate:.0%} of the whole map (90% range: {whole.low:.0%} to {whole.high:.0%})"
    if findings.only_drawn:
        claim = (
            f"No sample was observed, so the accuracy is unknown. The model would agree with your own drawing on "
            f"about {figure}."
        )
    else:
        claim = f"An estimated {figure} is right."
    if not is_mostly_untested(findings):
        return claim
    causes = []
    if whole.untested > MOST:
        causes.append(
            f"{whole.untested:.0%} of it lies farther from the samples than they lie from each other"
        )
    if overview.outside_share > MOST:
        causes.append(f"{overview.outside_share:.0%} of it is unlike any training sample")
    return (
        f"The samples cannot test most of this map: {', and '.join(causes)}. {claim} "
        "Take that figure as a ceiling, since the rest may hold seabed that was never sampled."
    )


def in_a_line(findings: Findings) -> str:
    whole = findings.accuracy.whole_map
    if whole is None:
        return "Accuracy not known."
    what = "Agreement with drawn samples" if findings.only_drawn else "Estimated accuracy of the whole map"
    ceiling = "; a ceiling, as the samples cannot test most of it" if is_mostly_untested(findings) else ""
    return f"{what}: {whole.estimate:.0%} (90% range {whole.low:.0%} to {whole.high:.0%}){ceiling}."


def near_the_samples(validation: Validation) -> str:
    matrix = validation.matrix
    return f"On {scheme_name(validation.split)}: overall accuracy {matrix.overall:.1%}, kappa {matrix.kappa:.3f}."


def scheme_name(split: Split) -> str:
    if split.block_size:
        return f"spatial blocks of {split.block_size:,.6g} m"
    return "distance-matched folds" if split.kind == "distance" else f"{split.kind} folds"


def amount(value: float, unit: str = "") -> str:
    number = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return f"{number} points" if unit == "%" else f"{number} {unit}".strip()


def quantity_verdict(findings: QuantityFindings, quantity: Quantity) -> str:
    if not findings.parts:
        return "This map was not validated, so its error is unknown."
    errors = findings.parts[0]
    unit = quantity.unit
    claim = (
        f"On {scheme_name(errors.split)}, the error (RMSE) is {amount(errors.rmse, unit)}, against "
        f"{amount(errors.rmse_of_the_mean, unit)} for always guessing the mean: R² {errors.r2:.2f}."
    )
    if findings.is_weak:
        return f"The rasters do not explain “{quantity.names[0]}”: this map is hardly better than a guess. {claim}"
    if findings.whole_map:
        claim += f" At the distances of the map's own cells it is {amount(findings.whole_map.rmse, unit)}."
    if is_quantity_mostly_untested(findings):
        return f"The samples cannot test most of this map, which is far from them or unlike them. {claim}"
    return claim


def errors_in_a_line(errors: Errors, quantity: Quantity) -> str:
    return f"Error on held-out samples: RMSE {amount(errors.rmse, quantity.unit)}, R² {errors.r2:.2f}."
