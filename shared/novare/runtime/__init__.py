"""The handler interface, and the two runtimes that drive it."""
