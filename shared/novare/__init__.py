"""The library that every Novare worker is built on."""
