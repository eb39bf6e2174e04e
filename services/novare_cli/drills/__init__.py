"""A rehearsal of defaults on top of a scenario."""
