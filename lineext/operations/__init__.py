"""Every change to a line extension."""
