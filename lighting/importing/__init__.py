"""Reading a town's own list of lights, and comparing it with ours."""
