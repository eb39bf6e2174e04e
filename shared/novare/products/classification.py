"""The Product Type of a trade by its structure (VIII 2.1.5.1(1)), eligible or not."""

from novare.conventions.tenors import WHOLE_TERM, month_number, standard_tenor
from novare.products.forwards import Fra, Ndf
from novare.products.swap import FloatingRate, Leg, Swap
from novare.products.trade import Product, ProductType
from novare.rulebook.indices import find_index
from novare.rulebook.loader import Rulebook

_OVERNIGHT_WORDS = ("OIS", "COMPOUND")


def product_type(product: Product, rulebook: Rulebook) -> ProductType | None:
    """None for a structure that is no Product Type, such as fixed against fixed or three legs."""
    if isinstance(product, Fra):
        return "FRA"
    if isinstance(product, Ndf):
        return "NDF"
    if len(product.legs) != 2:
        return None
    first, second = product.legs
    if second.rate.kind == "fixed":
        first, second = second, first
    if first.rate.kind == second.rate.kind == "floating":
        return "BASIS"
    if first.rate.kind != "fixed" or second.rate.kind == "fixed":
        return None
    if isinstance(second.rate, FloatingRate):
        return "OIS" if is_overnight(second.rate, rulebook) else "IRS"
    return "ZCIS" if pays_once(second) else "SCIS"


def currency_of(product: Product) -> str:
    """The currency in which it pays: the first leg's, and for an NDF the settlement currency."""
    if isinstance(product, Swap):
        return product.legs[0].currency
    return product.currency if isinstance(product, Fra) else product.settlement_currency


def is_overnight(rate: FloatingRate, rulebook: Rulebook) -> bool:
    return is_overnight_label(rate.index, rate.tenor, rulebook)


def is_overnight_label(label: str, tenor: str | None, rulebook: Rulebook) -> bool:
    """By the index table, and for an index that is not in it, by its label and want of a tenor."""
    if index := find_index(rulebook, label):
        return index.kind == "overnight"
    return tenor in (None, "1D") or any(word in label.upper() for word in _OVERNIGHT_WORDS)


def is_zero_coupon(leg: Leg) -> bool:
    return WHOLE_TERM in (leg.frequency, leg.payment_frequency)


def pays_once(leg: Leg) -> bool:
    """A zero coupon, also where it is written as a payment every ten years on a ten-year swap."""
    if is_zero_coupon(leg):
        return True
    frequency = standard_tenor(leg.payment_frequency or leg.frequency)
    if frequency[-1] != "Y":
        return False
    months = month_number(leg.termination_date) - month_number(leg.effective_date)
    return months == 12 * int(frequency[:-1])
