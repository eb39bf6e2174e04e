"""Rule tables as data, and their loader."""
