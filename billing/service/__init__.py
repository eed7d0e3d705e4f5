"""Starting, stopping and moving service, rate changes and meter tests."""
