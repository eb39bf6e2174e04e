"""The novation worker: its intake role and its book role."""
