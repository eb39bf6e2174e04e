"""FpML's ways of writing dates, frequencies, offsets and their adjustments."""

from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from novare.conventions.calendars import date_rule
from novare.conventions.tenors import add_months, standard_tenor
from novare.formats.fpml.elements import place, text_of
from novare.formats.fpml.terms import INCOMPLETE, TermError, Terms, day_of
from novare.formats.xml import Element, local_name
from novare.products.swap import MAX_CENTRES, Adjustment, Offset
from novare.rulebook.calendars import calendar
from novare.rulebook.loader import Rulebook

_UNITS = {unit: unit for unit in "DWMYT"}
_DAY_TYPES: dict[str, Literal["business", "calendar"]] = {
    "Business": "business",
    "CurrencyBusiness": "business",
    "Calendar": "calendar",
}
_MAX_RELATIVE_STEPS = 4
_LONGEST_ROLL_DAYS = 7


def read_tenor(terms: Terms) -> str:
    count, unit = terms.whole("periodMultiplier"), terms.code("period", _UNITS)
    if not 0 < count < 10_000 or (unit == "T" and count != 1):
        raise TermError(f"{place(terms.element)} is {count}{unit}, which is no period.")
    return standard_tenor(f"{count}{unit}")


class Term(NamedTuple):
    """A leg's unadjusted dates, and the lengths of its calculation and payment periods."""

    effective: date
    termination: date
    frequency: str
    payment_frequency: str

    def fits_in(self, tenor: str) -> bool:
        """Whether one period of this length covers it, give or take a roll to a business day."""
        count, unit = int(tenor[:-1]), tenor[-1]
        if unit == "T" or (unit == "Y" and count > self.termination.year - self.effective.year):
            return True
        short_by = (self.termination - after(self.effective, count, unit)).days
        return short_by <= (_LONGEST_ROLL_DAYS if unit in "MY" else 0)


def after(day: date, count: int, unit: str) -> date:
    try:
        if unit in "DW":
            return day + timedelta(days=count * (7 if unit == "W" else 1))
        return add_months(day, count * (12 if unit == "Y" else 1))
    except (OverflowError, ValueError):
        raise TermError(f"{count}{unit} from {day} is not a date.") from None


def read_centres(terms: Terms) -> tuple[str, ...]:
    if "businessCenters" in terms:
        listed = terms.take("businessCenters")
    elif "businessCentersReference" in terms:
        listed = terms.target("businessCentersReference")
    else:
        return ()
    if local_name(listed) != "businessCenters" or len(listed) > MAX_CENTRES:
        raise TermError(f"{place(listed)} is not a list of at most {MAX_CENTRES} centres.")
    centres = Terms(listed, terms.findings)
    codes = [text_of(each).upper() for each in centres.unread.pop("businessCenter", ())]
    if "" in codes:
        # The rest is still read, so that the answer lists all that is wrong.
        terms.findings.refuse(f"{place(listed)} has an empty businessCenter.", INCOMPLETE)
    return tuple(filter(None, codes))


def read_adjustment(terms: Terms) -> Adjustment:
    return _adjustment(_convention(terms.text("businessDayConvention")), read_centres(terms))


def _convention(code: str) -> str:
    return "NONE" if (code := code.upper()) == "NOTAPPLICABLE" else code


@lru_cache(maxsize=256)
def _adjustment(convention: str, centres: tuple[str, ...]) -> Adjustment:
    return Adjustment(convention=convention, centres=centres)


def read_adjustable(terms: Terms) -> tuple[date, Adjustment]:
    """A date and how to adjust it. One that is given only as adjusted needs nothing more."""
    if "adjustableDate" in terms:
        return terms.block("adjustableDate", read_adjustable)
    if "unadjustedDate" not in terms and "adjustedDate" in terms:
        terms.ignore("dateAdjustments", "dateAdjustmentsReference")
        return terms.day("adjustedDate"), _adjustment("NONE", ())
    day = terms.day("unadjustedDate")
    terms.ignore("adjustedDate")
    if "dateAdjustmentsReference" in terms:
        adjustments = Terms(terms.target("dateAdjustmentsReference"), terms.findings)
        return day, read_adjustment(adjustments)
    if "dateAdjustments" in terms:
        return day, terms.block("dateAdjustments", read_adjustment)
    return day, _adjustment("NONE", ())


def read_offset(terms: Terms) -> Offset:
    days, unit = terms.whole("periodMultiplier"), terms.code("period", _UNITS)
    day_type = terms.code("dayType", _DAY_TYPES, "Calendar")
    if days == 0:
        day_type = "business"
    elif unit == "W":
        days, day_type = days * 7, "calendar"
    elif unit != "D":
        raise TermError(f"{place(terms.element)} is {days}{unit}; it must be given in days.")
    terms.ignore("dateRelativeTo", "adjustedDate")
    convention = _convention(terms.text("businessDayConvention", "NONE"))
    return Offset(days=days, day_type=day_type, centres=read_centres(terms), convention=convention)


def read_relative(terms: Terms, rulebook: Rulebook, steps: int = 0) -> tuple[date, Adjustment]:
    """A date that is given as an offset from another, such as the trade date."""
    if steps > _MAX_RELATIVE_STEPS:
        raise TermError(f"{place(terms.element)} is relative to itself.")
    anchor = _anchor(terms.target("dateRelativeTo"), terms, rulebook, steps)
    count, unit = terms.whole("periodMultiplier"), terms.code("period", _UNITS)
    in_business_days = terms.code("dayType", _DAY_TYPES, "Calendar") == "business" and unit == "D"
    adjustment = read_adjustment(terms)
    terms.ignore("adjustedDate")
    if unit == "T" or (in_business_days and not (adjustment.centres and abs(count) <= 400)):
        raise TermError(f"{place(terms.element)} is {count}{unit}, which gives no date.")
    if in_business_days:
        days = calendar(rulebook, adjustment.centres)
        day = date_rule(days, adjustment.convention, count).move(anchor)
    else:
        day = after(anchor, count, unit)
    if "relativeDateAdjustments" in terms:
        adjustment = terms.block("relativeDateAdjustments", read_adjustment)
    return day, adjustment


def _anchor(element: Element, source: Terms, rulebook: Rulebook, steps: int) -> date:
    if len(element) == 0:
        return day_of(element)
    terms = Terms(element, source.findings)
    if "dateRelativeTo" in terms:
        return read_relative(terms, rulebook, steps + 1)[0]
    return read_adjustable(terms)[0]
