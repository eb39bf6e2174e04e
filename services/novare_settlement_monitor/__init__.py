"""Delivery and payment instructions, their cut-offs, penalties and the ledger."""
