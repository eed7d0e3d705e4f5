"""The staff portal, under /staff/. Every module here is an area: see docs/developing.md."""
