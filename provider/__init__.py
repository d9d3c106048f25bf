"""What people and harvesters touch: OAI-PMH, web pages, exports and the command line."""
