"""The rates desk."""
