"""The REST API, under /api/v1/. Every module here is an area: see docs/developing.md."""
