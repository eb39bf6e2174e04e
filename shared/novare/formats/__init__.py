"""Readers and writers of the formats that the outside world speaks."""
