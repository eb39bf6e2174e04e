"""The arithmetic of default management, with no state."""
