"""Every change to an application or a facility."""
