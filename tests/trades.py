"""One eligible trade of each product type, for a novation on `TRADE_DATE`.

The first party pays the fixed rate (on a basis swap, the first leg) or is the buyer. A builder's
`trade_id`, `parties` and `trade_date` go to the trade, as does any other field of `Trade`.
"""

from datetime import date
from decimal import Decimal

from novare.products.forwards import Fra, Ndf
from novare.products.swap import (
    Adjustment,
    FixedRate,
    FloatingRate,
    InflationRate,
    Leg,
    Offset,
    Swap,
)
from novare.products.trade import Trade

TRADE_DATE = date(2026, 3, 16)
START = date(2026, 3, 18)
END = date(2031, 3, 18)
PARTIES = ("BANKA", "BANKB")
NOTIONAL = 10_000_000
CENTRES = {
    "CHF": "CHZU",
    "CZK": "CZPR",
    "DKK": "DKCO",
    "EUR": "EUTA",
    "GBP": "GBLO",
    "HUF": "HUBU",
    "JPY": "JPTO",
    "NOK": "NOOS",
    "PLN": "PLWA",
    "SEK": "SEST",
    "USD": "USNY",
}
TERM_INDICES = {
    "CZK": "CZK-PRIBOR",
    "DKK": "DKK-CIBOR2",
    "EUR": "EUR-EURIBOR",
    "HUF": "HUF-BUBOR",
    "NOK": "NOK-NIBOR",
    "PLN": "PLN-WIBOR",
    "SEK": "SEK-STIBOR",
}
OVERNIGHT_INDICES = {
    "CHF": "CHF-SARON-OIS Compound",
    "DKK": "DKK-DESTR-OIS Compound",
    "EUR": "EUR-EuroSTR-OIS Compound",
    "GBP": "GBP-SONIA-OIS Compound",
    "JPY": "JPY-TONA-OIS Compound",
    "PLN": "PLN-POLSTR-OIS-Compound",
    "USD": "USD-SOFR-OIS Compound",
}


def changed(value, **fields):
    """A validated copy of a model with other values for some fields."""
    return type(value)(**{**dict(value), **fields})


def with_product(trade, **fields):
    return changed(trade, product=changed(trade.product, **fields))


def with_leg(trade, number, **fields):
    """Legs count from 1."""
    legs = list(trade.product.legs)
    legs[number - 1] = changed(legs[number - 1], **fields)
    return with_product(trade, legs=tuple(legs))


def with_legs(trade, **fields):
    return with_product(trade, legs=tuple(changed(leg, **fields) for leg in trade.product.legs))


def with_rate(trade, number, **fields):
    return with_leg(trade, number, rate=changed(trade.product.legs[number - 1].rate, **fields))


def modified_following(*centres):
    return Adjustment(convention="MODFOLLOWING", centres=centres)


def _trade(product, trade_id="T1", trade_date=TRADE_DATE, **fields):
    return Trade(trade_id=trade_id, trade_date=trade_date, product=product, **fields)


def _swap(
    first, second, currency, parties=PARTIES, start=START, end=END, notional=NOTIONAL, **rest
):
    shared = {
        "currency": currency,
        "notional": Decimal(notional),
        "effective_date": start,
        "termination_date": end,
        "adjustment": modified_following(CENTRES[currency]),
    }
    legs = (
        Leg(payer=parties[0], receiver=parties[1], **shared, **first),
        Leg(payer=parties[1], receiver=parties[0], **shared, **second),
    )
    return _trade(Swap(legs=legs), **rest)


def _actual(currency):
    return "ACT/365.FIXED" if currency in ("GBP", "JPY", "PLN") else "ACT/360"


def _fixed_leg(rate, day_count, frequency="1Y"):
    return {"rate": FixedRate(rate=Decimal(rate)), "day_count": day_count, "frequency": frequency}


def _term_leg(currency, tenor):
    rate = FloatingRate(index=TERM_INDICES[currency], tenor=tenor)
    return {"rate": rate, "day_count": _actual(currency), "frequency": tenor}


def _overnight_leg(currency, index):
    terms = {"day_count": _actual(currency), "frequency": "1Y", "payment_lag": Offset(days=2)}
    return {"rate": FloatingRate(index=index), **terms}


def irs(*, currency="EUR", rate="0.025", tenor=None, **terms):
    """Also takes `parties`, `start`, `end` and `notional`, as every swap here does."""
    floating = _term_leg(currency, tenor or ("3M" if currency == "SEK" else "6M"))
    return _swap(_fixed_leg(rate, "30/360"), floating, currency, **terms)


def ois(*, currency="EUR", rate="0.02", index=None, **terms):
    fixed = {**_fixed_leg(rate, _actual(currency)), "payment_lag": Offset(days=2)}
    floating = _overnight_leg(currency, index or OVERNIGHT_INDICES[currency])
    return _swap(fixed, floating, currency, **terms)


def basis(*, currency="EUR", spread="0.001", **terms):
    """Three months plus the spread against six; in USD, SOFR plus it against Federal Funds."""
    if currency == "USD":
        first = _overnight_leg("USD", OVERNIGHT_INDICES["USD"])
        second = _overnight_leg("USD", "USD-Federal Funds-OIS Compound")
    else:
        first, second = _term_leg(currency, "3M"), _term_leg(currency, "6M")
    return with_rate(_swap(first, second, currency, **terms), 1, spread=Decimal(spread))


def _inflation_swap(index, rate, frequency, day_count, initial_level, terms):
    inflation = InflationRate(
        index=index, lag_months=3, interpolation="none", initial_level=initial_level
    )
    floating = {"rate": inflation, "day_count": day_count, "frequency": frequency}
    currency = "GBP" if index == "UK-RPI" else "EUR"
    return _swap(_fixed_leg(rate, day_count, frequency), floating, currency, **terms)


def zcis(*, index="HICPxT", rate="0.02", initial_level=None, **terms):
    trade = _inflation_swap(index, rate, "1T", "1/1", initial_level, terms)
    return with_rate(trade, 1, compounded=True)


def scis(*, index="HICPxT", rate="0.02", initial_level="128.50", **terms):
    return _inflation_swap(index, rate, "1Y", "30/360", initial_level, terms)


def fra(
    *,
    currency="EUR",
    rate="0.021",
    tenor="3M",
    parties=PARTIES,
    start=date(2026, 6, 18),
    end=date(2026, 9, 18),
    notional=NOTIONAL,
    **rest,
):
    product = Fra(
        buyer=parties[0],
        seller=parties[1],
        currency=currency,
        notional=Decimal(notional),
        fixed_rate=Decimal(rate),
        index=TERM_INDICES[currency],
        tenors=(tenor,),
        day_count=_actual(currency),
        effective_date=start,
        termination_date=end,
        payment_date=start,
        payment_adjustment=modified_following(CENTRES[currency]),
        fixing=Offset(days=-2, centres=(CENTRES[currency],)),
    )
    return _trade(product, **rest)


def ndf(
    *,
    currency="INR",
    rate="83.00",
    parties=PARTIES,
    valuation_date=date(2026, 6, 9),
    settlement_date=date(2026, 6, 11),
    notional=NOTIONAL,
    **rest,
):
    """`currency` is the reference currency, which the first party buys. `notional` is in USD."""
    product = Ndf(
        reference_currency_buyer=parties[0],
        reference_currency_seller=parties[1],
        reference_currency=currency,
        notional=Decimal(notional),
        reference_notional=Decimal(notional) * Decimal(rate),
        forward_rate=Decimal(rate),
        valuation_date=valuation_date,
        settlement_date=settlement_date,
    )
    return _trade(product, **rest)


BUILDERS = {
    "IRS": irs,
    "BASIS": basis,
    "OIS": ois,
    "FRA": fra,
    "ZCIS": zcis,
    "SCIS": scis,
    "NDF": ndf,
}
