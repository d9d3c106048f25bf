"""Long work that the staff pages start, each run in a process of its own."""
