"""The pipeline for every change to the store: a file, a harvest, a form, an undo or a republish."""
