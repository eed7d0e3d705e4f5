"""A fictional utility with generated customers, made through the real operations."""
