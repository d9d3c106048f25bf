"""Reading tables as archives keep them: CSV, TSV, XLSX, XLS and ODS."""
