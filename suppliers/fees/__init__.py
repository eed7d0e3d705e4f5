"""What suppliers owe the utility (agreement, VIII.E to X)."""
