"""The normal form of a date, which the reader of AtoM's CSV shares with that of EAD."""

from mappings.ead_source.attribute_rules import normal_date

__all__ = ["normal_date"]
