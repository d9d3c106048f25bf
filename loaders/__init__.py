"""The readers, and the one pipeline: read, check, compare, render, commit."""
