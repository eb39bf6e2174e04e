"""The clock: the only writer of ticks."""
