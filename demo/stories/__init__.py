"""What happens to some of the demo's customers. Each module here has a `plan(demo)`."""
