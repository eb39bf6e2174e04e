"""The criteria decide any trade that the model allows."""

from collections import Counter, defaultdict
from contextlib import suppress
from datetime import date
from decimal import Decimal

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from novare.conventions.calendars import UnresolvableError
from novare.products.amounts import payments
from novare.products.resolution import resolve
from novare_novation.criteria import assess, calendar_warnings
from tests.altered_trades import altered_trades
from tests.trades import TRADE_DATE


class EveryFixing(defaultdict):
    def __contains__(self, key):
        return True

    def get(self, key, default=None):
        return self[key]


def test_any_trade_gets_a_verdict_and_one_that_passes_pays_known_amounts(rulebook):
    known = EveryFixing(lambda: EveryFixing(lambda: Decimal("0.03")))
    verdicts = Counter()

    @settings(max_examples=1200, suppress_health_check=list(HealthCheck))
    @given(altered_trades(), st.sampled_from([TRADE_DATE] * 8 + [date.min, date.max]))
    def check(trade, novation_date):
        reasons = assess(trade, novation_date, rulebook)
        calendar_warnings(trade, rulebook)
        assert all(reason.clause.startswith("VIII ") for reason in reasons)
        verdicts[bool(reasons)] += 1
        with suppress(*([UnresolvableError] if reasons else [])):
            due = payments(resolve(trade.product, rulebook), known, rulebook)
            assert due
            assert all(payment.amount is not None for payment in due)

    check()
    assert min(verdicts[True], verdicts[False]) > 50
