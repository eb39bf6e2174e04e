"""The wire contracts and the topics."""
