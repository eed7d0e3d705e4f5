"""Payments, ACH, suspense and adjustments."""
