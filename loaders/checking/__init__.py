"""From a table's rows to checked statements about units. Reads no store."""
