"""Starts Kafka, Redis and workers as local processes, for `novare up` and for the tests."""
