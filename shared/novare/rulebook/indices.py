"""The Floating Rate Matrix (VIII 2.2.5), and the one short name of each curve and its fixings."""

import re
from functools import lru_cache
from typing import Any, Literal

from pydantic import Field, field_validator

from novare.conventions.money import PERCENT_DECIMALS
from novare.conventions.tenors import standard_tenor
from novare.conventions.values import Currency, Value
from novare.rulebook.loader import Rulebook, RuleTable

_TENOR_SUFFIX = re.compile(r"(.+)[- ]([1-9][0-9]{0,3}[DWMY])", re.IGNORECASE)


class Index(Value):
    """`name` has no tenor. `centre` is the calendar of its fixings."""

    name: str
    kind: Literal["term", "overnight", "inflation"]
    currency: Currency
    centre: str
    day_count: str
    fixing_days: int = Field(0, ge=0, le=10)
    spot_days: int = Field(2, ge=0, le=10)
    percent_decimals: int = Field(PERCENT_DECIMALS, ge=0, le=12)
    published_as: str | None = None
    labels: tuple[str, ...] = ()
    other_labels: tuple[str, ...] = ()

    @property
    def day_count_basis(self) -> int:
        return 360 if self.day_count == "ACT/360" else 365

    def short_name(self, tenor: str | None = None) -> str:
        """The name of its curve and fixings: EUR-ESTR, EUR-EURIBOR-6M, EUR-EURIBOR-1Y, HICPxT."""
        name = self.published_as or self.name
        return f"{name}-{standard_tenor(tenor)}" if tenor and self.kind == "term" else name

    def is_listed_as(self, label: str) -> bool:
        """Whether this is one of the labels of VIII 2.1.5.1(8a)."""
        return _spelling(label) in map(_spelling, self.labels)


class Indices(RuleTable):
    file = "indices"
    clause: str
    indices: dict[str, Index]

    @field_validator("indices", mode="before")
    @classmethod
    def _named_by_key(cls, given: Any) -> Any:
        if isinstance(given, dict) and all(isinstance(each, dict) for each in given.values()):
            return {name: {**terms, "name": name} for name, terms in given.items()}
        return given


@lru_cache(maxsize=1024)
def find_index(rulebook: Rulebook, label: str) -> Index | None:
    """The index with this label or name, eligible or not."""
    return _by_spelling(rulebook).get(_spelling(label))


def split_name(rulebook: Rulebook, name: str) -> tuple[Index, str | None] | None:
    """The index and tenor of a short name, or of a label with a tenor such as EUR-EURIBOR-12M."""
    if index := find_index(rulebook, name):
        return index, None
    parts = _TENOR_SUFFIX.fullmatch(name)
    if parts and (index := find_index(rulebook, parts[1])):
        return index, standard_tenor(parts[2].upper())
    return None


@lru_cache(maxsize=1024)
def _spelling(label: str) -> str:
    return re.sub(r"[\s_-]+", "", label).casefold()


@lru_cache(maxsize=8)
def _by_spelling(rulebook: Rulebook) -> dict[str, Index]:
    return {
        _spelling(label): index
        for index in rulebook.table(Indices).indices.values()
        for label in (index.name, *index.labels, *index.other_labels)
    }
