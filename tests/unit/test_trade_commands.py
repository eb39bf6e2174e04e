import json

import pytest

from tests.fpml import EXAMPLES, Document, element

ON_TRADE_DATE = ("--as-of", "trade-date")


@pytest.fixture
def novare(run):
    def parsed(*arguments):
        status, out, errors = run(*arguments)
        printed = list(map(json.loads, out.splitlines())) if "--json" in arguments else out
        return status, printed, errors

    return parsed


@pytest.fixture
def saved(tmp_path):
    def save(document, name="trade.xml"):
        (tmp_path / name).write_bytes(bytes(document))
        return tmp_path / name

    return save


def test_every_example_is_eligible_as_the_product_of_its_name(novare):
    status, lines, errors = novare("check", EXAMPLES, *ON_TRADE_DATE, "--json")
    assert (status, len(lines), errors) == (0, 21, "")
    assert all(line["trade_id"].split("-")[0] == line["product"] for line in lines)


def test_a_verdict_joins_the_readers_reasons_and_the_criteria(novare, saved):
    document = Document().add("swap", "<knockOut/><earlyTerminationProvision/>")
    path = saved(document.set("floatingRateIndex", "EUR-LIBOR-BBA"))
    status, (line,), _ = novare("check", path, *ON_TRADE_DATE, "--json")
    assert (status, line["file"], line["currency"], line["eligible"]) == (
        1,
        str(path),
        "EUR",
        False,
    )
    assert [each["clause"] for each in line["reasons"]] == ["VIII 2.1.2(2)", "VIII 2.1.5.1(8a)"]
    assert line["dropped"][0]["clause"] == "VIII 2.1.5.1(23)"


@pytest.mark.parametrize(("day", "status"), [("2036-03-17", 0), ("2036-03-18", 1), ("17.3.36", 2)])
def test_as_of_is_the_day_of_novation(novare, day, status):
    assert novare("check", EXAMPLES / "irs.xml", "--as-of", day)[0] == status


def test_a_bad_file_does_not_stop_the_others(novare, saved, tmp_path):
    saved(b"<trade>", "a.xml")
    saved(Document(), "b.XML")
    saved(b"Not a trade", "notes.txt")
    (tmp_path / "empty").mkdir()
    arguments = (tmp_path / "absent.xml", tmp_path / "empty", tmp_path)
    status, lines, errors = novare("check", *arguments, *ON_TRADE_DATE, "--json")
    assert (status, [line["trade_id"] for line in lines]) == (2, ["IRS-1"])
    absent, empty, broken = errors.splitlines()
    assert "absent.xml: No such file" in absent
    assert "empty: the folder holds no" in empty
    assert "a.xml: The XML is broken" in broken


def test_text_from_a_file_stays_text(novare, saved):
    path = saved(Document().set("tradeId", "[red]T\u009b2J"))
    assert "[red]T?2J" in novare("check", path, *ON_TRADE_DATE)[1]
    assert "[red]T?2J" in novare("cashflows", path)[1]


def test_cashflows_are_null_until_their_fixing_is_known(novare, saved):
    fixings = saved(b"date,rate\n2026-03-16,2.113%\n", "rates.csv")
    option = f"EUR-EURIBOR-6M={fixings}"
    status, lines, _ = novare("cashflows", EXAMPLES / "irs.xml", "--fixings", option, "--json")
    assert (status, [line["leg"] for line in lines]) == (0, [1] * 10 + [2] * 20)
    assert (lines[0]["fixing_date"], lines[0]["amount"]) == (None, "250000.00")
    assert lines[10] == {
        "trade_id": "IRS-1",
        "leg": 2,
        "start": "2026-03-18",
        "end": "2026-09-18",
        "payment_date": "2026-09-18",
        "fixing_date": "2026-03-16",
        "notional": "10000000.00",
        "rate": "0.02113",
        "amount": "107997.78",  # 10,000,000 x 2.113% x 184 / 360
        "clause": "VIII 2.2.4(1)(a)",
    }
    assert (lines[11]["rate"], lines[11]["amount"]) == (None, None)


def test_no_amount_is_shown_for_a_leg_with_a_term_that_is_not_supported(novare, saved):
    terms = element("floatingRateMultiplierSchedule", initialValue=2)
    document = Document().add("floatingRateCalculation", f"{terms}<initialRate>0.02</initialRate>")
    status, lines, errors = novare("cashflows", saved(document), "--json")
    assert (status, lines[0]["amount"], lines[10]["amount"]) == (0, "250000.00", None)
    assert lines[10]["fixing_date"] == "2026-03-16"
    assert "multiplier" in errors


def test_the_label_of_a_fixing_may_hold_an_equals_sign(novare, saved):
    path = saved(Document().set("floatingRateIndex", "HKD-HIBOR-HIBOR="))
    rates = saved(b"date,rate\n2026-03-16,2.113%\n", "rates.csv")
    lines = novare("cashflows", path, "--fixings", f"HKD-HIBOR-HIBOR=-6M={rates}", "--json")[1]
    assert lines[10]["rate"] == "0.02113"


def every(document, frequency, count, unit, nth=0):
    document.set(f"{frequency}/periodMultiplier", str(count), nth)
    return document.set(f"{frequency}/period", unit, nth)


@pytest.fixture
def floating_periods(novare, saved):
    def run(document, fixings="2026-01-02,1%"):
        rates = saved("\n".join(["date,rate", *fixings.split()]).encode(), "rates.csv")
        option = f"EUR-EURIBOR-6M={rates}"
        status, lines, _ = novare("cashflows", saved(document), "--fixings", option, "--json")
        assert status == 0
        return [line for line in lines if line["leg"] == 2]

    return run


def test_weekly_periods_start_afresh_at_each_payment(floating_periods):
    document = every(Document(), "calculationPeriodFrequency", 7, "D", 1)
    every(every(document, "resetFrequency", 7, "D"), "paymentFrequency", 3, "M", 1)
    document.add("calculation", "<compoundingMethod>Straight</compoundingMethod>", 1)
    lines = floating_periods(document, "2026-03-16,3.6% 2026-03-23,3.6%")
    # 92 days are 13 weeks and a day.
    assert [(each["start"], each["end"], each["payment_date"]) for each in lines[12:15]] == [
        ("2026-06-10", "2026-06-17", "2026-06-18"),
        ("2026-06-17", "2026-06-18", "2026-06-18"),
        ("2026-06-18", "2026-06-25", "2026-09-18"),
    ]
    assert [each["amount"] for each in lines[:3]] == ["7000.00", "7004.90", None]


@pytest.mark.parametrize(
    ("fixings", "rate"),
    [
        ("2026-03-16,2% 2026-06-16,3%", "0.025"),
        ("2026-06-16,3%", None),
    ],
)
def test_several_resets_in_a_period_are_averaged(floating_periods, fixings, rate):
    document = every(Document(), "resetFrequency", 3, "M")
    document.add("floatingRateCalculation", "<averagingMethod>Unweighted</averagingMethod>")
    first = floating_periods(document, fixings)[0]
    assert (first["fixing_date"], first["rate"]) == ("2026-06-16", rate)


def test_a_weighted_average_counts_the_days_of_each_reset(floating_periods):
    document = every(Document(), "resetFrequency", 4, "M")
    document.add("floatingRateCalculation", "<averagingMethod>Weighted</averagingMethod>")
    first = floating_periods(document, "2026-03-16,2% 2026-07-16,3%")[0]
    # Saturday 18 July rolls to the 20th: (124 x 2% + 60 x 3%) / 184, for 184 / 360.
    assert (first["rate"], first["amount"]) == ("0.0232609", "118889.04")


def test_a_reset_in_arrears_fixes_before_the_end_of_its_period(floating_periods):
    document = Document().set("resetRelativeTo", "CalculationPeriodEndDate")
    first = floating_periods(document, "2026-03-16,2% 2026-09-16,3%")[0]
    assert (first["fixing_date"], first["rate"]) == ("2026-09-16", "0.03")


def test_the_first_fixing_may_have_an_offset_of_its_own(floating_periods):
    offset = element("initialFixingDate", periodMultiplier=-5, period="D", dayType="Business")
    lines = floating_periods(Document().add("resetDates", offset))
    assert [each["fixing_date"] for each in lines[:2]] == ["2026-03-11", "2026-09-16"]


@pytest.mark.parametrize(
    ("document", "notional"),
    [
        (Document().set("dayCountFraction", "ACT/365L", 1), "10000000.00"),
        (
            Document()
            .remove("notionalSchedule", 1)
            .add(
                "calculation", element("fxLinkedNotionalSchedule", varyingNotionalCurrency="USD"), 1
            ),
            None,
        ),
    ],
)
def test_a_leg_has_its_dates_even_where_no_amount_follows(floating_periods, document, notional):
    first = floating_periods(document, "2026-03-16,2%")[0]
    shown = [first[name] for name in ("end", "fixing_date", "notional", "amount")]
    assert shown == ["2026-09-18", "2026-03-16", notional, None]


@pytest.mark.parametrize(("offset", "last_day"), [("0", "2027-03-17"), ("-2", None)])
def test_an_overnight_period_shows_its_last_day_unless_it_looks_back(
    novare, saved, offset, last_day
):
    path = saved(Document("ois").set("fixingDates/periodMultiplier", offset))
    assert novare("cashflows", path, "--json")[1][10]["fixing_date"] == last_day


def test_cleared_payments_wait_for_a_target_day(novare, saved):
    """VIII 2.2.1(4): London is open on Friday 1 May 2026, and TARGET is not."""
    text = bytes(Document("fra")).replace(b"2027-09-20", b"2026-05-01").replace(b"EUTA", b"GBLO")
    assert novare("cashflows", saved(text), "--json")[1][0]["payment_date"] == "2026-05-01"
    cleared = novare("cashflows", saved(text), "--cleared", "--json")
    assert cleared[1][0]["payment_date"] == "2026-05-04"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((EXAMPLES / "ndf.xml",), "no calculation periods"),
        ((EXAMPLES / "irs.xml", "--fixings", "rates.csv"), "EUR-EURIBOR-6M=rates.csv"),
    ],
)
def test_cashflows_name_what_they_cannot_use(novare, arguments, cause):
    status, out, errors = novare("cashflows", *arguments)
    assert (status, out) == (2, "")
    assert cause in errors
