"""The settings that the jobs which learn have in common. Their fields are named after the workflows' arguments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..geodata.references import FilePath, LayerInput, RasterInput
from ..settings import MASK, choice, data, only_with


@dataclass(frozen=True)
class FeatureFiles:
    """Rasters whose bands are learnt from as they are."""

    features: Sequence[RasterInput] = data("feature rasters", ())
    mask: RasterInput | None = data(MASK, None)


@dataclass(frozen=True)
class ClassTruth:
    truth: LayerInput
    class_field: str | None


@dataclass(frozen=True)
class QuantityTruth:
    truth: LayerInput
    value_field: str | None
    more_fields: Sequence[str] = ()  # The other parts of a whole.

    @property
    def fields(self) -> list[str]:
        """Those that were given, each only once."""
        given = [field for field in (self.value_field, *self.more_fields) if field]
        return list({field.casefold(): field for field in given}.values())


@dataclass(frozen=True)
class Scheme:
    """The validation that the user asked for."""

    validation: str = choice("spatial")
    block_size: float | None = None  # Metres.
    group_field: str | None = None
    seed: int = 0

    @classmethod
    def by_blocks_or_groups(cls, block_size: float | None, group_field: str | None, seed: int) -> Scheme:
        """For the one-step maps, where giving a group field is enough to ask for validation by group."""
        return cls("group" if group_field else "spatial", block_size, group_field, seed)


@dataclass(frozen=True)
class OutputFiles:
    """Where the user wants the map, and each thing that can go with it. None is not wanted."""

    output: FilePath
    confidence: FilePath | None = None
    probabilities: FilePath | None = None
    applicability: FilePath | None = None
    reliability: FilePath | None = None
    interval: FilePath | None = None
    next_samples: FilePath | None = None
    next_count: int = only_with("next_samples", 30)
    next_spacing: float | None = only_with("next_samples", None)  # Metres.
    model: FilePath | None = None
    report: FilePath | None = None
