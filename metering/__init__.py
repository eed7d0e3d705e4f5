"""Meters, register reads, interval data and the readers of usage files."""
