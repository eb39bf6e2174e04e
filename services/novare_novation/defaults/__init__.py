"""The book's side of a default: it carries out what default management orders."""
