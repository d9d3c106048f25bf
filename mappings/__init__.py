"""What a record means: profiles, value rules and output formats. No database, no web."""
