"""Transfers, open charges and instalment schedules."""
