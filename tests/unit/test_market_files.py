from datetime import date
from decimal import Decimal

import pytest

from novare.conventions.values import BadInputError
from novare.formats.market.files import read_fixings, read_market_file
from novare.formats.market.folder import read_market_folder
from novare.formats.market.names import read_tenor
from novare.formats.market.spec import MarketFile
from novare.risk.market import Fixings, History, Quote
from novare.risk.synthetic import synthetic_market
from novare_cli.market_loading import gather_market
from tests.commands import ROOT

EXAMPLE = ROOT / "examples" / "market"
FIRST, SECOND = date(2024, 2, 1), date(2024, 2, 13)
ESTR = Fixings(index="EUR-ESTR", values={FIRST: Decimal("0.00391"), SECOND: Decimal("-0.0005")})
QUOTES = "date,curve,instrument,tenor,value\n"


@pytest.fixture
def read(tmp_path):
    def written(text, **options):
        (tmp_path / "f.csv").write_text(text, encoding="utf-8")
        return read_market_file(MarketFile(path=tmp_path / "f.csv", **options))

    return written


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,EUR-ESTR (%)\n2024-02-01,0.391\n2024-02-13,-0.05", {}),
        ("date,index,value\n2024-02-01,estr,0.391%\n2024-02-13,EUR-ESTR,-0.05 %", {}),
        ("2024-02-01 EUR-ESTER 0.00391\n2024-02-01 EQ-X 7\n2024-02-13 EUR-ESTER -0.0005", {}),
        ("Rates in percent\n\nDatum;ESTR\n13.02.2024;-0,05\n02.02.2024;\n01.02.2024;0,391", {}),
        ("Date,Rate\n2/1/2024,0.00391\n2/13/2024,-5e-4", {"name": "ESTR", "unit": "fraction"}),
        ("45323\t0.391\n45335\t-0.05\nSource: us", {"name": "EUR-ESTR", "unit": "percent"}),
        ("date,index,value (fraction)\n2024-02-01,ESTR,0.00391\n2024-02-13,ESTR,-0.0005", {}),
        ("d,ESTR in %\n2024-02-01,0.391\n2024-02-13,-0.05", {"name": "EUR-EuroSTR-COMPOUND"}),
        ("ESTR %,Day\n0.391,1 Feb 24\n0.391,1 Feb 24\n-0.05,13 Feb 24", {}),
        ("d,a,b\n2024-02-01,7,0.391%\n2024-02-13,7,-0.05%", {"name": "EUR-ESTR", "column": "B"}),
    ],
)
def test_layouts_of_one_series_agree(read, text, options):
    assert read(text, **options).fixings == (ESTR,)


def test_percent_is_taken_only_where_fractions_are_impossible(read):
    assert read("d,SOFR\n2024-02-01,5.32").fixings[0].values == {FIRST: Decimal("0.0532")}
    with pytest.raises(BadInputError, match=r"row 2, column 2.*0\.05% or 5%.*`unit`"):
        read("d,SOFR\n2024-02-01,0.05")


def test_a_table_by_maturity_is_a_history_or_an_index_by_its_name(read, tmp_path):
    text = "Date,10 Yr,6m\n2024-02-01,2.5,\n2024-02-02,,\n2024-02-13,2.6,3.5"
    rows = {FIRST: (None, Decimal("0.025")), SECOND: (Decimal("0.035"), Decimal("0.026"))}
    assert read(text, name="eur").histories == (
        History(factor="EUR", tenors=("6M", "10Y"), rows=rows),
    )
    assert read_fixings("EUR-EURIBOR-6M", tmp_path / "f.csv") == (
        Fixings(index="EUR-EURIBOR-6M", values={SECOND: Decimal("0.035")}),
    )


@pytest.mark.parametrize(
    ("headings", "tenors"),
    [
        ("O/N,Y2,Y10", ("1D", "2Y", "10Y")),
        ("M3,SVENY02,SVENY10", ("3M", "2Y", "10Y")),
        ("DGS3MO,DGS2,DGS10", ("3M", "2Y", "10Y")),
        ("0.25,2,10", ("3M", "2Y", "10Y")),
    ],
)
def test_maturities_as_publishers_head_them(read, headings, tenors):
    (history,) = read(f"Date,{headings}\n2024-02-01,2.5,2.6,2.7", name="USD").histories
    assert history.tenors == tenors


@pytest.mark.parametrize(
    ("heading", "tenor"),
    [("12M", "1Y"), ("SR_1Y6M", "18M"), ("0,5 years", "6M"), ("2 Wk", "2W"), ("0Y", None)],
)
def test_tenors(heading, tenor):
    assert read_tenor(heading) == tenor


def test_fx_rates_are_fixings_only_when_so_stated(read):
    text = "date,USD/INR\n2024-02-01,83.1"
    assert read(text).histories == (History(factor="USD/INR", rows={FIRST: (Decimal("83.1"),)}),)
    assert read(text, kind="fixings").fixings[0].values == {FIRST: Decimal("83.1")}


def test_an_inflation_level_is_dated_the_first_of_its_month(read):
    for written in ["2024-02", "Feb 2024", "2024-02-29"]:
        assert read(f"m,HICPxT\n{written},124.1").fixings[0].values == {FIRST: Decimal("124.1")}


def test_quotes(read):
    market = read(
        "Date;Curve;Instrument;Start;Tenor;Value\n"
        "2024-02-01;euribor 6m;FRA;3m;6m;3,5%\n2024-02-01;usd/inr;FX spot;;;83,10\n"
        "2024-02-13;usd/inr;FX spot;;;84",
        as_of=FIRST,
    )
    assert market.quotes == (
        Quote(curve="EUR-EURIBOR-6M", instrument="fra", start="3M", tenor="6M", value="0.035"),
        Quote(curve="USD/INR", instrument="fx_spot", value="83.1"),
    )


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("d,ESTR\n01/02/2024,3.9", {}, "row 2, column 1.*`date_order`"),
        ("d,ESTR\n2024-02-30,3.9\n2024-03-01,3.9", {}, "row 2, column 1.*not a date"),
        ("d,ESTR\n2024-02-01,3.9\n,3.8", {}, "row 3, column 1.*not a date"),
        ("d,ESTR\n2024-02-01,3.9\n2024-02-02,3.x", {}, "row 3, column 2.*not a number"),
        ("d,ESTR\n2024-02-01,#DIV/0!\n2024-02-02,3.9", {}, "row 2, column 2.*not a number"),
        ("date,index,value\n2024-02-01,<b>ESTR,3.9", {}, "row 2, column 2.*not a name"),
        ("d,ESTR\n2024-02-01,3,9", {}, "under no heading"),
        ("d,ESTR\n2024-02-01,3.9\n2024-02-01,3.8", {}, "row 3.*contradicts row 2"),
        ("d,ESTR\n2024-02-01,3.9", {"unit": "fraction"}, "rate of 390%"),
        ("d,ESTR (%)\n2024-02-01,0.1", {"unit": "fraction"}, "as percent, but"),
        ("d,ESTR\n2024-02-01,3.9", {"name": "SONIA"}, "holds EUR-ESTR, not GBP-SONIA"),
        ("d,ESTR\n2024-02-01,3.9", {"kind": "quotes"}, "holds fixings, not quotes"),
        ("d,ESTR\n2024-02,3.9", {}, "has months"),
        ("d,EURIBOR\n2024-02-01,3.9", {}, "no tenor"),
        ("d,x\n2024-02-01,3.9", {}, "`name`"),
        ("d,x,y\n2024-02-01,3.9,4", {"name": "ESTR"}, "`column`.*'x', 'y'"),
        ("d;USD/KRW\n2024-02-01;1.334", {}, "`decimal_mark`"),
        ("d,USD/KRW\n2024-02-01,0", {}, "above zero"),
        ("d,1,2\n2024-02-01,3.9,4", {"name": "EUR"}, "`tenors`"),
        ("d,12M,1Y\n2024-02-01,3.9,4", {"name": "EUR"}, "two columns for one maturity"),
        ("d,ESTR\n", {}, "no column of dates"),
        (QUOTES + "2024-02-01,ESTR,future,1Y,3%", {}, "row 2: instrument"),
        (QUOTES + "2024-02-01,ESTR,swap,1Y,3%\n2024-02-01,ESTR,swap,2Y,", {}, "row 3.*no quote"),
        (QUOTES + "2024-02-01,ESTR,swap,1Y,3%\n2024-02-02,ESTR,swap,1Y,3%", {}, "`as_of`"),
        (QUOTES + "2024-02-01,ESTR,swap,1Y,3%\n2024-02-01,ESTR,swap,12M,4%", {}, "contradicts"),
        ("date,curve,instrument,tenro,value\n2024-02-01,ESTR,swap,1Y,3%", {}, "'tenro'"),
    ],
)
def test_what_is_open_or_wrong_is_named(read, text, options, cause):
    with pytest.raises(BadInputError, match=f"f.csv.*{cause}"):
        read(text, **options)


def test_the_example_folder_is_part_of_the_synthetic_market():
    market = read_market_folder(EXAMPLE)
    whole = synthetic_market(market.as_of, ["EUR"])
    assert market.synthetic
    assert set() < set(market.quotes) < set(whole.quotes)
    assert market.histories == whole.histories[:1]
    assert len(market.fixings) == 3


def test_files_of_a_folder_may_overlap_only_where_they_agree(tmp_path):
    (tmp_path / "a.csv").write_text("d,ESTR\n2024-02-01,0.391%")
    (tmp_path / "b.csv").write_text("d,ESTR\n2024-02-01,0.391%\n2024-02-13,-0.05%")
    assert read_market_folder(tmp_path).fixings == (ESTR,)
    (tmp_path / "c.csv").write_text("d,ESTR\n2024-02-13,0.05%")
    with pytest.raises(BadInputError, match=r"c\.csv: EUR-ESTR on 2024-02-13 contradicts"):
        read_market_folder(tmp_path)


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        ("files: [{path: a.csv, units: percent}]", "files.0.units"),
        ("files: [{path: a.csv, time_zone: Nowhere}]", "not a time zone"),
        ("files: [{path: a.csv}]", "a.csv: No such file"),
        ("files: [", "line 1"),
        ("files: [&a {path: a.csv}, *a]", "alias"),
        ("[" * 50_000, "levels"),
        ("", "market.yaml"),
    ],
    ids=range(7),
)
def test_a_bad_manifest(tmp_path, manifest, cause):
    (tmp_path / "market.yaml").write_text(manifest)
    with pytest.raises(BadInputError, match=cause):
        read_market_folder(tmp_path)


def test_options_on_the_command_line(tmp_path):
    (path := tmp_path / "f.csv").write_text("2024-02-01,0.5,0.6")
    (history,) = gather_market(
        [path], ["name=EUR", "unit=percent", "tenors=1Y, 2Y"], None
    ).histories
    assert history == History(factor="EUR", tenors=["1Y", "2Y"], rows={FIRST: ["0.005", "0.006"]})
    for option, cause in [("unit", "NAME=VALUE"), ("unit=bp", "unit: Input should be 'percent'")]:
        with pytest.raises(BadInputError, match=cause):
            gather_market([path], [option], None)


def test_the_quotes_that_an_ore_file_loses_are_named(tmp_path):
    keys = [
        "IR_SWAP/RATE/GBP/0D/1D/1Y",
        "MM/RATE/GBP/0D/1D",
        "MM_FUTURE/PRICE/GBP/2024-03/XICE:L/3M",
        "MM_FUTURE/PRICE/GBP/2024-06/XICE:L/3M",
        "IMM_FRA/RATE/SEK/1/2",
        "IR_SWAP/RATE/GBP/0D/6M/2Y",
    ]
    (tmp_path / "ore.csv").write_text("".join(f"2024-02-01,{key},0.04\n" for key in keys))
    market = gather_market([tmp_path / "ore.csv"], [], None)
    assert len(market.quotes) == 2
    assert [note.partition("ore.csv: ")[2] for note in market.left_out] == [
        f"2 like '{keys[2]}'.",
        f"1 like '{keys[4]}'.",
        f"1 like '{keys[5]}'.",
    ]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Date,USD,JPY,GBP,INR\n2024-02-01,1e-24,160,0.85,90", {}),
        ("Date,DiscountCurve/EUR/0,FXSpot/INRUSD/0\n2024-02-01,1,1e-24", {"tenors": ["1Y"]}),
        (
            "20240201 FX/RATE/USD/INR 83\n20240201 FXFWD/RATE/USD/INR/1M 12",
            {"points_per_unit": {"USD/INR": "1e-24"}},
        ),
    ],
)
def test_a_derived_rate_that_is_out_of_range_is_refused(read, text, options):
    with pytest.raises(BadInputError, match="more than 18 digits"):
        read(text, **options)
