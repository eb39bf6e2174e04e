from datetime import date, timedelta

import pytest
import QuantLib as ql  # noqa: N813

from novare.risk.deposits import deposit_days
from novare.rulebook.calendars import TARGET, calendar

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
