"""Self-service, under /my/. Every module here is an area: see docs/developing.md."""
