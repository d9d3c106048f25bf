"""The one pipeline. A file, a harvest, a form, an undo and a republish are all loads."""
