"""Tells whether dates that were stored would still be resolved alike."""

from functools import lru_cache
from importlib.metadata import version

from novare.messages.codec import digest
from novare.rulebook.calendars import Calendars
from novare.rulebook.currencies import Currencies
from novare.rulebook.indices import Indices
from novare.rulebook.loader import Rulebook


@lru_cache(maxsize=8)
def edition_of_dates(rulebook: Rulebook) -> str:
    """Changes with whatever can move a fixing or a payment, such as a new holiday."""
    tables = [rulebook.table(kind).model_dump_json() for kind in (Calendars, Currencies, Indices)]
    releases = map(version, ("novare", "QuantLib", "holidays"))
    return digest(" ".join((*tables, *releases)).encode())
