"""A simulated CSD and bank. It confirms money that never moved: never deploy it."""
