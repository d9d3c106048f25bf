"""Attaching scans to a collection's records. Only file names and sizes are stored, not pixels.

folders    listing the image files
headers    reading a file's pages and their sizes, and detecting damage
pages      turning a record's files into its images, in order
run        `fondsfeed images`: all of that, as a load
uploads    saving files and zips from the browser
edits      adding, removing and restoring one record's images
undo       reversing what a load did to images

Which record a file belongs to is decided in `loaders.catalogue.image_matcher`, since other loads
ask that too.
"""
