"""The mechanics that every kind of sealed auction shares. No clause is decided here."""
