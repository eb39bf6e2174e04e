"""Users, their credentials, and what waits for a second party (AT 8, AT-legacy 3)."""
