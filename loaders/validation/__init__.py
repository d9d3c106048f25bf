"""Turning a table's rows into checked drafts of units. Nothing here reads the store."""
