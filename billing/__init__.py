"""Bill runs, bills and their corrections."""
