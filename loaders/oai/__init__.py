"""Harvesting a partner's OAI-PMH feed into a collection."""
