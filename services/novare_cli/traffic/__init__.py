"""The load generator, which acts as a trade source."""
