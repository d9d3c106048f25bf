"""Saved feeds: files or OAI-PMH endpoints that are reloaded on a schedule, with saved options."""
