"""Reading tables as archives keep them: CSV, workbooks, HTML and JSON, and zips of files."""
