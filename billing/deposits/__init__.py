"""Deposits and their interest (§6)."""
