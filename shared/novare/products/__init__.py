"""Trade terms, and their resolution into cash flows."""
