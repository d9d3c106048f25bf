"""What the public sees: rendered records, the public tree, and the queries that serve them."""
