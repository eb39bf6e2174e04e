"""The margin-call worker."""
