"""One reader for each kind of input, all yielding the same rows.

A reader of files is a module with two functions:

    accepts(path) -> bool                whether the file is its own, judged by its content
    read(file) -> Iterator[Source]       its rows; `file.source(table)` wraps a `Table` of them

To add one, write the module here, and list it in `READERS` in `loaders/files.py`.
"""
