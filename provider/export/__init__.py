"""Exporting files (`kinds.export`), checking records (`readiness`) and writing templates."""
