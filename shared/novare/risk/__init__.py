"""Curves, scenarios, valuation and initial margin."""
