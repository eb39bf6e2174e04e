"""The Daily Novation window (VIII 1.2.5(2))."""

from datetime import date, datetime

from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable

CLAUSE = "VIII 1.2.5(2)"
OPENS = "novation-opens"
CLOSES = "novation-closes"


def novation_day(rulebook: Rulebook, submitted: datetime) -> date:
    """The day on which a trade that was submitted then is decided."""
    return timetable(rulebook).next_day(CLOSES, submitted)


def opening(rulebook: Rulebook, time: datetime) -> datetime:
    """When the window that is open now, or else the next one, opens."""
    return timetable(rulebook).at(OPENS, novation_day(rulebook, time))


def closing(rulebook: Rulebook, time: datetime) -> datetime:
    return timetable(rulebook).at(CLOSES, novation_day(rulebook, time))
