"""Drafting, comparing and publishing rate-book changes."""
