"""The auditor: rebuilds the books from the topics, with none of the workers' logic."""
