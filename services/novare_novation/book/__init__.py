"""The book role: the one writer of members, cover and CCP transactions."""
