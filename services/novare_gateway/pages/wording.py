"""How pages write amounts, times and terms. No amount is ever rounded here."""

import re
from collections.abc import Callable
from datetime import datetime
from decimal import Decimal

from jinja2 import pass_context
from jinja2.runtime import Context

from novare.conventions.money import decimals, round_amount
from novare.products.classification import currency_of
from novare.products.forwards import Fra, Ndf
from novare.products.parts import notional_of
from novare.products.swap import FixedRate, FloatingRate, Leg
from novare.products.trade import Product

_NO_FIGURE = "\N{EN DASH}"


def figure(number: Decimal | int | None, places: int = 0) -> str:
    """Grouped, with at least `places` decimals, and a minus sign that no line breaks after."""
    if number is None:
        return _NO_FIGURE
    number = Decimal(number)
    digits = f"{number.copy_abs():,.{max(places, decimals(number))}f}"
    return f"\N{MINUS SIGN}{digits}" if number < 0 else digits


def amount(number: Decimal | int | None, currency: str = "EUR") -> str:
    return figure(number, -int(round_amount(Decimal(0), currency).as_tuple().exponent))


def notional(product: Product) -> str:
    currency = currency_of(product)
    return f"{currency} {amount(notional_of(product), currency)}"


def share(fraction: Decimal) -> str:
    """Of a whole, and the one figure that is shown rounded."""
    return f"{fraction:.1%}"


def percent(fraction: Decimal) -> str:
    return f"{figure(fraction.scaleb(2))}%"


@pass_context
def moment(context: Context, time: datetime | None, form: str = "%Y-%m-%d %H:%M") -> str:
    return _NO_FIGURE if time is None else time.astimezone(context["zone"]).strftime(form)


def time_left(until: datetime, now: datetime | None) -> str:
    if now is None:
        return _NO_FIGURE
    minutes, seconds = divmod(max(0, int((until - now).total_seconds())), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def words(name: str) -> str:
    """`margin-call` and `MarginCall` are both "Margin call"."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|-", " ", name).capitalize()


def role(product: Product, party: str) -> str:
    """What a party does under the terms, in a few words."""
    if isinstance(product, Ndf):
        side = "Buys" if party == product.reference_currency_buyer else "Sells"
        return f"{side} {product.reference_currency} at {figure(product.forward_rate)}"
    if isinstance(product, Fra):
        fixed, floating = percent(product.fixed_rate), product.index
        paid, received = (fixed, floating) if party == product.buyer else (floating, fixed)
    else:
        paid = " and ".join(_rate(leg) for leg in product.legs if leg.payer == party)
        received = " and ".join(_rate(leg) for leg in product.legs if leg.payer != party)
    return f"Pays {paid}, receives {received}"


def last_day(product: Product) -> str:
    if isinstance(product, Ndf):
        return str(product.settlement_date)
    if isinstance(product, Fra):
        return str(product.termination_date)
    return str(max(leg.termination_date for leg in product.legs))


def _rate(leg: Leg) -> str:
    rate = leg.rate
    if isinstance(rate, FixedRate):
        return "fixed amounts" if rate.rate is None else percent(rate.rate)
    tenor = rate.tenor if isinstance(rate, FloatingRate) else None
    spread = rate.spread and f"{'+' * (rate.spread > 0)}{percent(rate.spread)}"
    return " ".join(str(part) for part in (rate.index, tenor, spread) if part)


FILTERS: dict[str, Callable[..., str]] = {
    each.__name__: each
    for each in (figure, amount, notional, share, moment, time_left, words, role, last_day)
}
