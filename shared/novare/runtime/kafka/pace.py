"""When a shard may let records gather, because a commit costs the broker more than they do."""

from novare.runtime.shard import GROUP_RECORDS, Decisions

LINGER_SECONDS = 0.1
_SILENT_BATCHES = 3


class Pace:
    """Only a steady trickle of records that need no answer is slowed, such as booked trades."""

    def __init__(self) -> None:
        self._silent = 0

    def pause_after(self, decisions: Decisions, *, backlog: bool) -> float:
        is_trickle = 0 < len(decisions.handled) < GROUP_RECORDS and not backlog
        is_silent = is_trickle and not decisions.outputs and not decisions.unfinished
        self._silent = self._silent + 1 if is_silent else 0
        return LINGER_SECONDS if self._silent >= _SILENT_BATCHES else 0
