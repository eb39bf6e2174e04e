"""ISO 20022: instructions to CSDs and banks, and the reports that come back."""
