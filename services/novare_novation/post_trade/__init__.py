"""Post-trade events (VIII 2.5 to 2.8, 5.3 to 5.5), which the book decides."""
