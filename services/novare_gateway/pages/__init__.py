"""The web console. Like the API, a page sees and does only what the `desk` lets its user."""
