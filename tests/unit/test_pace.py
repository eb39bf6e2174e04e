import pytest

from novare.messages.topics import MARGIN_REPORTS
from novare.runtime.kafka.pace import LINGER_SECONDS, Pace
from novare.runtime.records import Layout
from novare.runtime.shard import GROUP_RECORDS, Decisions, Handled

BOOKED = Handled("one", "TransactionBooked", ())
SILENT = Decisions(handled=[BOOKED])


def pauses(pace, count):
    return [pace.pause_after(SILENT, backlog=False) for _ in range(count)]


@pytest.mark.parametrize(
    ("decisions", "backlog"),
    [
        (Decisions(handled=[BOOKED], outputs=[Layout().output(MARGIN_REPORTS, b"{}", "A")]), False),
        (Decisions(handled=[BOOKED], unfinished=True), False),
        (Decisions(handled=[BOOKED] * GROUP_RECORDS), False),
        (Decisions(), False),
        (SILENT, True),
    ],
    ids=["an answer", "work that is due", "a large batch", "nothing to do", "a backlog"],
)
def test_only_an_unbroken_trickle_without_answers_is_slowed(decisions, backlog):
    pace = Pace()
    assert pauses(pace, 4) == [0, 0, LINGER_SECONDS, LINGER_SECONDS]
    assert pace.pause_after(decisions, backlog=backlog) == 0
    assert pauses(pace, 3) == [0, 0, LINGER_SECONDS]
