"""A layer's class field: which of its values are labels, and whether they are classes at all."""

from __future__ import annotations

import re
import statistics
from collections import Counter

from ...errors import SeabedError
from ...limits import MAX_CLASSES
from ...methods.classes.legend import label_key, label_text
from ...no_value import WORDS_THAT_MAY_BE_CLASSES, is_missing, is_missing_label, is_unscorable
from ...phrases import quoted
from ...run import Run
from ..references import Layer
from ..tables.numbers import parse_number

MANY_VALUES = 20
_AMOUNTS = re.compile(
    r"sparse|low|medium|moderate|high|dense|patchy|few|some|many|rare|common|abundant|present"
)
_QUANTITY = re.compile(
    r"cover(?!.*(class|code|type))|pct|perc|%|count|abundance|depth|biomass|density|richness"
)
_CODE = re.compile(r"class|code|habitat|label|type|zone|substrat|sediment|biotope|categor|cluster")


def field_labels(layer: Layer, field: str, run: Run) -> list[str]:
    """Each feature's label, as it was typed. Empty where it has none, however that is spelt."""
    labels = [label_text(value) for value in layer.column(field)]
    if layer.typed is not None:
        texts = [" ".join(text.split()) for text in layer.typed_column(field)]
        # Programs write whole codes as 3.0, but 1.10 is not 1.1.
        whole = all(is_missing(text) or re.fullmatch(r"-?[0-9]+([.,]0*)?", text) for text in set(texts))
        labels = labels if whole else texts
    counts = Counter(labels)
    blank = {label for label in counts if _means_no_label(label, counts)}
    spelt = sorted(label for label in blank if label_key(label))
    if spelt:
        run.info(f"In “{field}”, {quoted(spelt)} {'is' if len(spelt) == 1 else 'are'} read as no label.")
    doubtful = [label for label in counts if label.casefold() in WORDS_THAT_MAY_BE_CLASSES]
    if doubtful and not _AMOUNTS.search(" ".join(counts).casefold()):
        run.warn(
            f"In “{field}”, {quoted(doubtful)} is read as a class. If it means no label, empty those cells."
        )
    _check_unscorable(layer, field, counts, run)
    _check_stray_marks([label for label in counts if label not in blank], run)
    labels = ["" if label in blank else label for label in labels]
    _check_classes(layer, field, Counter(filter(None, map(label_key, labels))), run)
    return labels


def _means_no_label(label: str, others: Counter[str]) -> bool:
    if label == "-" and "+" in others:  # Absent and present.
        return False
    return not label_key(label) or is_missing_label(label)


def _check_unscorable(layer: Layer, field: str, counts: Counter[str], run: Run) -> None:
    """They stay classes, since the user may mean to map them."""
    # To an annotator open water hides the seabed, but in a satellite image it is a class like any other.
    unseen = [label for label in counts if is_unscorable(label) and "water" not in label.casefold()]
    if unseen:
        features = sum(counts[label] for label in unseen)
        run.problem(
            f"In “{field}” of “{layer.name}”, {features:,} of {len(layer.rows):,} features are labelled "
            f"{quoted(unseen)}. That says that the seabed was not seen, but it is taken as a habitat.",
            "Empty those cells or filter those features out. If it is a class that you mean to map, rename it.",
        )


def _check_stray_marks(labels: list[str], run: Run) -> None:
    keys = set(map(label_key, labels))
    marked = [label for label in labels if label[-1] in ".,;:" and label_key(label[:-1]) in keys]
    if marked:
        run.warn(
            f"Only a last mark sets {quoted(marked)} apart from another class. If it is a slip, remove it."
        )


def _check_classes(layer: Layer, field: str, counts: Counter[str], run: Run) -> None:
    if not counts:
        raise SeabedError(
            f"The field “{field}” of “{layer.name}” is empty. Choose the field with the classes."
        )
    numbers = [number for label in counts if (number := parse_number(label.strip("<>%"))) is not None]
    numeric = len(numbers) == len(counts)
    finding = (
        f"The field “{field}” has {len(counts):,} different values, so it looks like a measurement or an id."
    )
    advice = " To map a quantity such as percent cover, use “Map a quantity” (seabed:mapquantity)." * numeric
    named_quantity, named_code = (bool(words.search(field.casefold())) for words in (_QUANTITY, _CODE))
    refuse = len(counts) > MAX_CLASSES
    if numeric and len(counts) > MANY_VALUES:
        whole, rare = all(n.is_integer() for n in numbers), statistics.median(counts.values()) < 3
        numbered = all(re.fullmatch(r"[0-9]{1,2}\.[0-9]{1,2}", label) for label in counts) and named_code
        if not named_code:
            refuse |= named_quantity or rare or not whole
        refuse |= not whole and (rare or not numbered)
        in_a_row = max(numbers) - min(numbers) < len(numbers)
        doubt = rare or not named_code or (whole and not in_a_row and max(numbers) <= 100)
    else:
        doubt = numeric and named_quantity and not named_code and len(counts) > 8
    if refuse:
        raise SeabedError(
            f"{finding} Choose a field with class names or codes; there can be up to {MAX_CLASSES}.{advice}"
        )
    if doubt:
        run.warn(f"{finding} Each value is taken as a class.{advice}")


def report_joined(joined: dict[str, list[str]], run: Run) -> None:
    """Spellings of one class. In a short code such as Folk's mS, the capitals may carry a meaning."""
    for name, spellings in joined.items():
        message = f"The labels {quoted(spellings)} are read as one class, “{name}”."
        if len(name) <= 2 or any(len(s) <= 6 and re.search("[a-z][A-Z]", s) for s in spellings):
            run.warn(
                f"{message} If they are different classes, give them names that differ by more than case."
            )
        else:
            run.info(message)
