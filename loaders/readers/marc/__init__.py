"""MARC 21 bibliographic records, as MARCXML or binary. `cells.marc_cells` reads one record."""
