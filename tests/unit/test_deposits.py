from datetime import date, timedelta

import pytest
import QuantLib as ql  # noqa: N813

from novare.products.leg_rates import tenor_end
from novare.risk.deposits import deposit_days
from novare.rulebook.calendars import TARGET, calendar
from novare.rulebook.indices import find_index

TODAY = date(2026, 3, 16)


@pytest.mark.parametrize("end_of_month", [True, False])
@pytest.mark.parametrize("spot_days", [0, 2])
@pytest.mark.parametrize("tenor", ["1W", "1M", "6M", "1Y"])
def test_deposits_start_and_end_as_in_quantlib(rulebook, tenor, spot_days, end_of_month):
    days = calendar(rulebook, TARGET)
    starts, ends = deposit_days(days, TODAY, 1500, spot_days, tenor, end_of_month).tolist()
    convention = ql.Following if tenor == "1W" else ql.ModifiedFollowing
    for fixed in days.business_days(TODAY, TODAY + timedelta(1500)):
        start = ql.TARGET().advance(ql.Date.from_date(fixed), spot_days, ql.Days)
        end = ql.TARGET().advance(start, ql.Period(tenor), convention, end_of_month)
        offset = (fixed - TODAY).days
        assert TODAY + timedelta(starts[offset]) == start.to_date()
        assert TODAY + timedelta(ends[offset]) == end.to_date()


@pytest.mark.parametrize("name", ["EUR-EURIBOR", "PLN-WIBOR"])
@pytest.mark.parametrize("tenor", ["1W", "2W", "1M", "6M", "1Y"])
def test_a_deposit_ends_where_a_stub_s_interpolation_has_it(rulebook, name, tenor):
    index = find_index(rulebook, name)
    days = calendar(rulebook, (index.centre,))
    for start, end in deposit_days(days, TODAY, 800, index.spot_days, tenor, False).T.tolist():
        assert TODAY + timedelta(end) == tenor_end(index, TODAY + timedelta(start), tenor, rulebook)
