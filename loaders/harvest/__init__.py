"""Mirroring a partner's OAI-PMH list into a collection."""
