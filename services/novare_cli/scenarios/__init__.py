"""Scenario files, and playing them on either runtime."""
