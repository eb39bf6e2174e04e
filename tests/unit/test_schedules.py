# ruff: noqa: E501  A case reads best on one line.
from datetime import date
from fractions import Fraction
from itertools import pairwise

import pytest
import QuantLib
from hypothesis import given, settings
from hypothesis import strategies as st

from novare.conventions.calendars import Calendar, UnresolvableError, date_rule
from novare.conventions.day_counts import year_fractions
from novare.conventions.schedules import PeriodTerms, calculation_periods, reference_dates
from novare.conventions.tenors import add_months
from novare.products import leg_schedules
from novare.products.resolution import resolve
from novare.products.swap import Adjustment
from novare.risk.terms import terms_of
from novare.rulebook.calendars import calendar
from tests import trades

day = date.fromisoformat
EVERY_DAY = Calendar.joint([])
UNADJUSTED = date_rule(EVERY_DAY, "NONE")
CONVENTIONS = {
    "FOLLOWING": QuantLib.Following,
    "MODFOLLOWING": QuantLib.ModifiedFollowing,
    "PRECEDING": QuantLib.Preceding,
    "NONE": QuantLib.Unadjusted,
}
DAY_COUNTS = {
    "ACT/360": QuantLib.Actual360(),
    "ACT/365.FIXED": QuantLib.Actual365Fixed(),
    "30/360": QuantLib.Thirty360(QuantLib.Thirty360.BondBasis),
    "30E/360": QuantLib.Thirty360(QuantLib.Thirty360.EurobondBasis),
    "ACT/ACT.ISDA": QuantLib.ActualActual(QuantLib.ActualActual.ISDA),
    "BUS/252": QuantLib.Business252(QuantLib.TARGET()),
}
DAYS = st.dates(date(2000, 1, 1), date(2060, 1, 1))
MONTH_ENDS = DAYS.map(lambda each: add_months(date(each.year, 1, 31), each.month))


def periods(start, end, frequency, rule=UNADJUSTED, first=None, last=None, **terms):
    regular = {"first_regular_date": first and day(first), "last_regular_date": last and day(last)}
    return calculation_periods(
        PeriodTerms(day(str(start)), day(str(end)), frequency, rule, rule, rule, **regular, **terms)
    )


def written(dates):
    return " ".join(f"{each:%m-%d}" for each in dates)


@pytest.mark.parametrize(
    ("terms", "more", "dates", "stubs"),
    [
        # An end-of-month roll moves neither the termination date nor the effective date.
        (
            ("2021-08-03", "2022-08-03", "3M"),
            {"roll": "EOM", "last": "2022-06-30"},
            "08-03 09-30 12-31 03-31 06-30 08-03",
            (True, True),
        ),
        (
            ("2020-01-15", "2020-03-31", "1M"),
            {"roll": "EOM", "first": "2020-01-31"},
            "01-15 01-31 02-29 03-31",
            (True, False),
        ),
        (("2026-01-30", "2026-04-30", "1M"), {}, "01-30 02-28 03-30 04-30", (False, False)),
        (("2026-08-31", "2027-02-28", "3M"), {}, "08-31 11-30 02-28", (False, False)),
        (("2026-03-18", "2026-12-16", "3M"), {"roll": "IMM"}, "03-18 06-17 09-16 12-16", (False, False)),
        (("2026-03-02", "2026-06-17", "3M"), {"roll": "IMM"}, "03-02 03-18 06-17", (True, False)),
        (("2026-03-10", "2026-09-20", "3M"), {"roll": "IMM"}, "03-10 06-17 09-20", (True, True)),
        (("2026-03-16", "2026-09-14", "3M"), {"roll": "IMMCAD"}, "03-16 06-15 09-14", (False, False)),
        (("2026-03-12", "2026-09-10", "3M"), {"roll": "IMMAUD"}, "03-12 06-11 09-10", (False, False)),
        (("2026-03-11", "2026-09-09", "3M"), {"roll": "IMMNZD"}, "03-11 06-10 09-09", (False, False)),
        (("2026-03-02", "2026-04-01", "2W"), {}, "03-02 03-04 03-18 04-01", (True, False)),
        (("2026-01-10", "2026-08-20", "3M"), {"stub_type": "LongInitial"}, "01-10 05-20 08-20", (True, False)),
        (("2026-01-10", "2026-08-20", "3M"), {"stub_type": "LongFinal"}, "01-10 04-10 08-20", (False, True)),
        (("2026-01-10", "2026-08-20", "3M"), {"roll": "10"}, "01-10 04-10 07-10 08-20", (False, True)),
        (("2026-01-10", "2026-10-10", "3M"), {"first": "2026-07-10"}, "01-10 07-10 10-10", (True, False)),
        (("2026-01-10", "2026-10-10", "3M"), {"first": "2026-04-10"}, "01-10 04-10 07-10 10-10", (False, False)),
        (("2026-01-10", "2026-03-20", "1Y"), {}, "01-10 03-20", (True, False)),
        (("2026-01-10", "2031-03-20", "1T"), {}, "01-10 03-20", (False, False)),
    ],
)  # fmt: skip
def test_rolls_and_stubs(terms, more, dates, stubs):
    """VIII 2.3(1)"""
    built = periods(*terms, **more)
    assert (written(built.dates), (built.front_stub, built.back_stub)) == (dates, stubs)


def test_following_takes_a_month_end_into_the_next_month():
    days = Calendar.of("TEST", [date(2020, 3, 31)], [], date(2030, 1, 1))
    built = periods("2020-01-31", "2020-04-30", "1M", date_rule(days, "FOLLOWING"), roll="EOM")
    assert written(built.dates) == "01-31 03-02 04-01 04-30"


@pytest.mark.parametrize("end", ["2025-07-06", "2025-07-07"])
def test_a_stub_that_adjustment_empties_is_no_period(rulebook, end):
    rule = date_rule(calendar(rulebook, ("USGS",)), "FOLLOWING")
    built = periods("2024-07-05", end, "1Y", rule, stub_type="ShortFinal")
    assert built.dates == (date(2024, 7, 5), date(2025, 7, 7))


def test_an_end_given_as_already_adjusted_makes_no_stub(rulebook):
    rule = date_rule(calendar(rulebook, ("EUTA",)), "FOLLOWING")
    built = periods("2026-02-02", "2026-11-02", "3M", rule, roll="EOM")
    assert written(built.dates) == "02-02 04-30 07-31 11-02"
    assert not built.irregular


@pytest.mark.parametrize(
    ("terms", "more", "cause"),
    [
        (("1950-01-01", "2190-01-01", "1D"), {}, "number 87,659, and the limit is 2,000"),
        (("2026-01-10", "2026-01-10", "3M"), {}, "is not before the termination date"),
        (("2026-01-10", "2027-01-10", "9999Y"), {}, "longer than 150 years"),
        (("2026-01-10", "2027-01-10", "3M"), {"roll": "15"}, "falls on the roll convention 15"),
        (("2026-01-10", "2027-01-10", "3M"), {"roll": "TBILL"}, "roll convention TBILL"),
        (("2026-01-10", "2027-01-10", "3M"), {"first": "2025-10-10"}, "do not lie within"),
        (("2026-01-10", "2027-01-10", "3M"), {"first": "2026-02-10", "last": "2026-12-10"}, "does not fit"),
    ],
)  # fmt: skip
def test_terms_that_give_no_schedule_are_named(terms, more, cause):
    with pytest.raises(UnresolvableError, match=cause):
        periods(*terms, **more)


@settings(max_examples=300)
@given(
    DAYS,
    st.integers(20, 4000),
    st.sampled_from([1, 3, 6, 12]),
    st.sampled_from(sorted(CONVENTIONS)),
    st.booleans(),
)
def test_schedules_match_quantlib(rulebook, start, days, months, convention, forward):
    end = date.fromordinal(start.toordinal() + days)
    theirs = QuantLib.Schedule(
        QuantLib.Date.from_date(start),
        QuantLib.Date.from_date(end),
        QuantLib.Period(months, QuantLib.Months),
        QuantLib.TARGET(),
        CONVENTIONS[convention],
        CONVENTIONS[convention],
        QuantLib.DateGeneration.Forward if forward else QuantLib.DateGeneration.Backward,
        False,
    )
    built = periods(
        start,
        end,
        f"{months}M",
        date_rule(calendar(rulebook, ("EUTA",)), convention),
        roll=str(start.day if forward else end.day),
        stub_type="ShortFinal" if forward else "ShortInitial",
    )
    assert list(built.dates) == sorted({each.to_date() for each in theirs})


@given(
    DAYS,
    st.integers(7, 900),
    st.sampled_from(["1D", "1W", "4W", "1M", "5M", "2Y"]),
    st.sampled_from([None, "LongInitial", "LongFinal"]),
)
def test_periods_always_have_days_and_fill_the_term(rulebook, start, days, frequency, stub_type):
    end = date.fromordinal(start.toordinal() + days)
    rule = date_rule(calendar(rulebook, ("EUTA",)), "FOLLOWING")
    built = periods(start, end, frequency, rule, stub_type=stub_type)
    assert all(earlier < later for earlier, later in pairwise(built.dates))
    assert (built.unadjusted[0], built.unadjusted[-1]) == (start, end)
    assert built.dates == tuple(map(rule.move, built.unadjusted))


@settings(max_examples=300)
@given(st.lists(DAYS | MONTH_ENDS, min_size=2, max_size=2, unique=True).map(sorted))
def test_day_counts_match_quantlib(rulebook, ends):
    """VIII 2.2.6(1), VIII 2.2.6(2), VIII 2.2.6(3), VIII 2.2.6(4), VIII 2.2.6(5), VIII 2.2.6(6)"""
    start, end = map(QuantLib.Date.from_date, ends)
    isda = QuantLib.Thirty360(QuantLib.Thirty360.ISDA, end)
    for code, theirs in (DAY_COUNTS | {"30E/360.ISDA": isda}).items():
        ours = year_fractions(code, periods(*ends, "1T"), calendar(rulebook, ("EUTA",)))
        assert float(ours.exact(0)) == pytest.approx(theirs.yearFraction(start, end), abs=1e-12), (
            code
        )


def test_the_end_of_february_is_the_30th_but_at_termination():
    """VIII 2.2.6(3), VIII 2.2.6(8)"""
    built = periods("2026-08-31", "2028-02-29", "6M")
    assert year_fractions("30E/360.ISDA", built, EVERY_DAY).numerators == (180, 180, 179)
    assert year_fractions("1/1", built, EVERY_DAY) == ((1, 1, 1), 1)


def test_icma_counts_a_stub_against_a_period_on_the_same_roll():
    """VIII 2.2.6(7)"""
    built = periods("2017-01-17", "2018-02-28", "6M", roll="EOM", first="2017-02-28")
    assert reference_dates(built, 0) == (date(2016, 8, 31), date(2017, 2, 28))
    fractions = year_fractions("ACT/ACT.ICMA", built, EVERY_DAY)
    assert [fractions.exact(place) for place in (0, 1)] == [Fraction(42, 362), Fraction(1, 2)]


@given(DAYS, st.integers(400, 2000), st.sampled_from([3, 6, 12]), st.booleans())
def test_icma_matches_quantlib_on_short_and_long_front_stubs(end, days, months, long):
    """VIII 2.2.6(7)"""
    end = end.replace(day=min(end.day, 28))
    start = date.fromordinal(end.toordinal() - days)
    built = periods(
        start, end, f"{months}M", stub_type="LongInitial" if long else None, roll=str(end.day)
    )
    first, second = (QuantLib.Date.from_date(each) for each in built.dates[:2])
    reference = second - QuantLib.Period(months, QuantLib.Months)
    theirs = QuantLib.ActualActual(QuantLib.ActualActual.ISMA)
    ours = year_fractions("ACT/ACT.ISMA", built, EVERY_DAY).exact(0)
    assert float(ours) == pytest.approx(theirs.yearFraction(first, second, reference, second))


@settings(max_examples=400)
@given(
    start=st.dates(date(2019, 1, 1), date(2033, 12, 31)),
    periods=st.integers(1, 45),
    months=st.sampled_from([1, 3, 5, 6, 12]),
    day_count=st.sampled_from(["ACT/360", "30/360", "30E/360", "ACT/ACT.ISDA", "30E/360.ISDA"]),
    convention=st.sampled_from(["MODFOLLOWING", "FOLLOWING", "PRECEDING", "NONE"]),
    build=st.sampled_from([trades.irs, trades.ois]),
    currency=st.sampled_from(["EUR", "PLN"]),
)
def test_a_schedule_cut_from_a_shared_one_equals_one_built_alone(
    rulebook, start, periods, months, day_count, convention, build, currency
):
    product = trades.with_legs(
        build(start=start, end=add_months(start, periods * months), currency=currency),
        frequency=f"{months}M",
        day_count=day_count,
        adjustment=Adjustment(convention=convention, centres=(trades.CENTRES[currency],)),
    ).product

    def dates():
        terms = terms_of(product, "BANKA", start, rulebook)
        schedules = [leg.schedule for leg in resolve(product, rulebook).legs]
        return terms, [
            (s.periods[2:], s.year_fractions, s.payment_dates, s.payments, s.fixing_dates)
            for s in schedules
        ]

    cut = dates()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(leg_schedules, "_cut", lambda terms: None)
        assert cut == dates()


def test_a_plain_swap_shares_its_dates(rulebook):
    first, second = (
        resolve(trades.irs(end=date(y, 3, 18)).product, rulebook) for y in (2041, 2052)
    )
    assert first.legs[1].schedule.cut_from == second.legs[1].schedule.cut_from is not None
