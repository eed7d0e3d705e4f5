"""Paying suppliers, before and after purchase of receivables (No. 21 §62, pages 83-85B)."""
