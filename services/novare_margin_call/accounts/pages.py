"""A portfolio's transactions in the pages of its statement, as they go from day to day.

A page keeps its transactions' terms on a sheet. On most days a transaction only gets a new price,
so its product is neither read nor resolved, and the day rewrites one record for the whole page.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice, takewhile

from novare.conventions.values import BadInputError, Value
from novare.risk.sheets import Sheet
from novare.risk.terms import Terms, terms_of
from novare.runtime.editions import edition_of_dates
from novare.runtime.state import State, Table
from novare_margin_call.accounts.records import ENDING, MARKS, TRANSACTIONS, Line, Mark

PAGE_ENTRIES = 200


class Place(Value):
    number: int
    size: int


class Lines(Value):
    """`edition` is that of the rules by which the lines' dates and their sheet were worked out."""

    edition: str
    lines: tuple[Line, ...]


# By account, currency, the end of day that the page waits for, and its number.
PLACES = Table("page-places", Place, ordered=True)
# By account, currency and number.
LINES = Table("page-lines", Lines)
SHEETS = Table("page-sheets", Sheet)


@dataclass(frozen=True)
class Page:
    """`marks` are in the order of the sheet's rows: those of `places`, and then the `new`.

    A mark that is no `Line` has to be worked out from its product, and so have the `ending`.
    """

    account: str
    currency: str
    day: date
    places: Sequence[Place]
    new: Sequence[Mark]
    marks: Sequence[Mark]
    ending: frozenset[str]
    sheet: Sheet
    is_stored: bool


def next_page(state: State, account: str, currency: str, day: date) -> Page | None:
    """Changes no state. Pages that have shrunk are joined, and new transactions fill the last."""
    places: list[Place] = []
    room = PAGE_ENTRIES
    for place in state.scan(PLACES, (account, currency, day)):
        if places and place.size > room:
            room = 0
            break
        places.append(place)
        room -= place.size
    new = list(islice(state.scan(MARKS, (account, currency, day)), max(room, 0)))
    if not places and not new:
        return None
    marks: list[Mark] = []
    sheets = []
    is_stored = len(places) == 1 and not new
    for place in places:
        held = state.need(LINES, key := (account, currency, place.number))
        if held.edition == edition_of_dates(state.rulebook):
            marks += held.lines
            sheets.append(state.need(SHEETS, key))
        else:
            marks += (line.model_copy(update={"next_payment": None}) for line in held.lines)
            sheets.append(_resolved_sheet(state, account, held.lines))
            is_stored = False
    if new:
        marks += new
        sheets.append(_resolved_sheet(state, account, new))
    sheet = Sheet.of([row for each in sheets for row in each.rows()]) if sheets[1:] else sheets[0]
    ending = _ending(state, account, currency, [mark.transaction_id for mark in marks])
    return Page(account, currency, day, places, new, marks, ending, sheet, is_stored)


def turn_page(
    state: State, page: Page, lines: Sequence[Line | None], day: date, spare_number: int
) -> None:
    """Files the page for the end of `day`, without the transactions whose line is None."""
    key = page.account, page.currency
    number = page.places[0].number if page.places else spare_number
    kept = tuple(line for line in lines if line is not None)
    for mark in page.new:
        state.delete(MARKS, (*key, page.day, mark.transaction_id))
    for place in page.places:
        state.delete(PLACES, (*key, page.day, place.number))
        if place.number != number or not kept:
            state.delete(LINES, (*key, place.number))
            state.delete(SHEETS, (*key, place.number))
    if not kept:
        return
    state.put(PLACES, (*key, day, number), Place(number=number, size=len(kept)))
    state.put(LINES, (*key, number), Lines(edition=edition_of_dates(state.rulebook), lines=kept))
    if len(kept) < len(lines):
        rows = [row for row, line in zip(page.sheet.rows(), lines, strict=True) if line]
        state.put(SHEETS, (*key, number), Sheet.of(rows))
    elif not page.is_stored:
        state.put(SHEETS, (*key, number), page.sheet)


def _resolved_sheet(state: State, account: str, marks: Sequence[Mark]) -> Sheet:
    rows = []
    state.prefetch(TRANSACTIONS, ((account, mark.transaction_id) for mark in marks))
    for mark in marks:
        held = state.need(TRANSACTIONS, (account, mark.transaction_id))
        try:
            rows.append(terms_of(held.terms, held.party, held.valued_since, state.rulebook))
        except BadInputError:
            # Pricing a blank row meets the same error, and reports it.
            rows.append(Terms({}, {}))
    return Sheet.of(rows)


def _ending(state: State, account: str, currency: str, names: Sequence[str]) -> frozenset[str]:
    last, found = max(names), state.scan(ENDING, (account, currency), after=min(names)[:-1])
    return frozenset(takewhile(lambda name: name <= last, (each.transaction_id for each in found)))
