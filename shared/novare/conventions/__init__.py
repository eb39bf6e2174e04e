"""Money, rounding, calendars, day counts and schedules."""
