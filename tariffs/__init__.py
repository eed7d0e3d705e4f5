"""Rate books and the rating engine."""
