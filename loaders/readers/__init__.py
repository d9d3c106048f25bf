"""One reader for each kind of input, all yielding the same rows.

A reader of files is a module with two functions:

    accepts(path) -> bool                whether the file is its own, judged by its content
    read(file) -> Iterator[Source]       its rows; `file.source(table)` wraps a `Table` of them

`file` is an `InputFile`, and `Row`, `Table` and `Source` are in `loaders/rows.py`. A table's
columns are names of the profile's fields, and each row has one cell for each. To add a reader,
write its module here, and list it in `READERS` in `loaders/files.py`, before the spreadsheets'.
"""
