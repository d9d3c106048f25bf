"""Reading a partner's OAI-PMH lists."""
