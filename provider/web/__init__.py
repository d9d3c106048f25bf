"""The pages that people read: the public catalogue, and the staff pages under it."""
