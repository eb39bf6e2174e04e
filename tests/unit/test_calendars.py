from datetime import date, timedelta

import pytest
import QuantLib
from hypothesis import given
from hypothesis import strategies as st

from novare.conventions.calendars import UnresolvableError
from novare.conventions.values import BadInputError
from novare.formats.market.files import read_fixings
from novare.rulebook.calendars import Calendars, calendar
from novare.rulebook.criteria import Criteria
from novare.rulebook.indices import find_index, split_name
from novare.rulebook.ndf_templates import NdfTemplates

CONVENTIONS = {
    "FOLLOWING": QuantLib.Following,
    "MODFOLLOWING": QuantLib.ModifiedFollowing,
    "PRECEDING": QuantLib.Preceding,
    "MODPRECEDING": QuantLib.ModifiedPreceding,
    "NONE": QuantLib.Unadjusted,
}


@pytest.mark.parametrize(
    ("centre", "day", "is_open"),
    [
        ("USNY", "2024-03-29", True),
        ("USGS", "2024-03-29", False),
        ("USGS", "2023-04-07", True),
        ("SOFR", "2023-04-07", False),
        ("USNY", "2026-07-03", True),
        ("CLSA", "2024-12-31", False),
        ("PLWA", "2024-12-24", True),
        ("PLWA", "2025-12-24", False),
        ("HUBU", "2025-05-02", False),
        ("KRSE", "2025-06-03", False),
        ("IEDU", "2027-12-28", False),
        ("IEDU", "2027-12-29", True),
        ("ITMI", "2026-12-07", False),
        ("ITRO", "2026-12-07", True),
        ("ITRO", "2026-06-29", False),
        ("TWTA", "2029-02-13", False),
        ("BEBR", "2150-07-21", False),
    ],
)
def test_business_days_of_a_centre(rulebook, centre, day, is_open):
    """VIII 1.7(10), VIII 5.1.10"""
    assert calendar(rulebook, (centre,)).is_business_day(date.fromisoformat(day)) is is_open


def test_every_centre_has_holidays_even_past_its_last_covered_date(rulebook):
    centres = rulebook.table(Calendars).centres
    templates = rulebook.table(NdfTemplates).templates.values()
    needed = {centre for each in templates for centre in each.valuation_centres}
    assert needed | rulebook.table(Criteria).centres <= set(centres)
    for centre in centres:
        # Seven years from a Monday hold 1,825 weekdays.
        for monday in (date(2024, 1, 1), date(2120, 1, 1)):
            count = calendar(rulebook, (centre,)).count(monday, monday + timedelta(weeks=365))
            assert 1825 - 7 * 26 < count < 1825 - 7, centre


@given(
    st.dates(date(1990, 1, 1), date(2100, 1, 1)),
    st.sampled_from(sorted(CONVENTIONS)),
    st.integers(-12, 12),
)
def test_a_joint_calendar_moves_dates_as_quantlib_does(rulebook, day, convention, count):
    theirs = QuantLib.JointCalendar(QuantLib.TARGET(), QuantLib.UnitedKingdom())
    ours, same_day = calendar(rulebook, ("GBLO", "EUTA")), QuantLib.Date.from_date(day)
    assert (
        ours.adjust(day, convention) == theirs.adjust(same_day, CONVENTIONS[convention]).to_date()
    )
    moved = theirs.advance(same_day, count, QuantLib.Days).to_date() if count else day
    assert ours.advance(day, count) == moved


def test_nearest_goes_forward_only_from_a_sunday_or_monday(rulebook):
    easter = [date(2026, 4, day) for day in (3, 4, 5, 6)]
    moved = [calendar(rulebook, ("EUTA",)).adjust(day, "NEAREST").day for day in easter]
    assert moved == [2, 2, 7, 7]


def test_what_is_unknown_is_named(rulebook):
    with pytest.raises(UnresolvableError, match="centre XXXX"):
        calendar(rulebook, ("EUTA", "XXXX"))
    with pytest.raises(UnresolvableError, match="convention FRN"):
        calendar(rulebook, ("EUTA",)).adjust(date(2026, 1, 5), "FRN")
    with pytest.raises(UnresolvableError, match="2199-12-27 is too far out"):
        calendar(rulebook, ("EUTA",)).advance(date(2199, 12, 27), 10)


def test_an_operator_amends_a_calendar_loads_a_list_and_adds_a_centre(rulebook_with):
    """VIII 5.1.10"""
    rulebook = rulebook_with(
        calendars="""[centres]
        EUTA = { holidays = [2027-03-10], business_days = [2027-03-26] }
        INMU = { listed_from = 2027-01-01, covered_until = 2027-12-31, holidays = [2027-03-10] }
        KENA = { country = "KE", covered_until = 2030-12-31 }""",
    )
    target, mumbai, nairobi = (calendar(rulebook, (code,)) for code in ("EUTA", "INMU", "KENA"))
    assert not target.is_business_day(date(2027, 3, 10))
    assert target.is_business_day(date(2027, 3, 26))
    assert not target.is_business_day(date(2027, 3, 29))
    assert mumbai.count(date(2027, 1, 1), date(2028, 1, 1)) == 261 - 1
    assert not mumbai.is_business_day(date(2028, 1, 26))
    assert not nairobi.is_business_day(date(2026, 6, 1))
    assert calendar(rulebook, ("EUTA", "INMU")).covered_until == date(2027, 12, 31)


@pytest.mark.parametrize("source", ['quantlib = "Atlantis"', 'country = "ZZ"'])
def test_a_source_that_does_not_exist_is_named(rulebook_with, source):
    rulebook = rulebook_with(calendars=f"[centres.ATLA]\n{source}\ncovered_until = 2030-01-01")
    with pytest.raises(BadInputError, match=r"calendars\.toml: centres\.ATLA"):
        calendar(rulebook, ("ATLA",))


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("EUR-ESTR", "estr"),
        ("USD-SOFR", "sofr"),
        ("GBP-SONIA", "sonia"),
        ("CHF-SARON", "saron_hsrron"),
        ("JPY-TONA", "tona_fm01"),
    ],
)
def test_an_index_is_published_on_exactly_its_business_days(rulebook, corpus, name, file):
    published = sorted(read_fixings(name, corpus / "market/fixings" / f"{file}.csv")[0].values)
    days = calendar(rulebook, (find_index(rulebook, name).centre,))
    assert days.business_days(published[0], published[-1] + timedelta(1)) == published


@pytest.mark.parametrize(
    ("label", "tenor", "name"),
    [
        ("EUR-EURIBOR-Reuters", "6M", "EUR-EURIBOR-6M"),
        ("eur-euribor-telerate", "12M", "EUR-EURIBOR-1Y"),
        ("DKK-CIBOR2-DKNA13", "6M", "DKK-CIBOR-6M"),
        ("NOK-NIBOR-NIBR", "7D", "NOK-NIBOR-1W"),
        ("EUR-EuroSTR-COMPOUND", "1D", "EUR-ESTR"),
        ("GBP-WMBA-SONIA-COMPOUND", None, "GBP-SONIA"),
        ("USD-Federal Funds- H.15-OIS Compound", None, "USD-EFFR"),
        ("PLN-POLSTR-OIS Compound", None, "PLN-POLSTR"),
        ("EUR-EXT-CPI", "1Y", "HICPxT"),
        ("FRC-EXT-CPI", None, "FRCPIx"),
        ("UK RPI", None, "UK-RPI"),
    ],
)
def test_each_label_gives_one_short_name(rulebook, label, tenor, name):
    """VIII 2.2.5(2), VIII 2.2.5(5), VIII 2.2.5(6)"""
    assert find_index(rulebook, label).short_name(tenor) == name
    index, named_tenor = split_name(rulebook, name)
    assert index.short_name(named_tenor) == name
