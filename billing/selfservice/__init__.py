"""What customers do for themselves: registering, sharing, reads, alerts and messages."""
