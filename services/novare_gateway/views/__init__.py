"""A disposable SQLite copy of the topics, in which each row says who may see it."""
