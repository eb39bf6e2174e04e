"""The auction engine: participants, sealed offers and their allocation."""
