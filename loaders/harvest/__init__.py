"""Harvesting another repository (a "partner") over OAI-PMH, and mirroring it in a collection."""
