"""Each supplier's load, hour by hour (No. 21 §62, pages 84-85)."""
