"""Enrollments, drops, changes and moves (No. 21 §62, pages 80-81)."""
