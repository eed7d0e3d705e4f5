"""Pages at the top of the site. Every module here is an area: see docs/developing.md."""
