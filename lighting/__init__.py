"""Street-light inventories."""
