"""Applying the rules of `mappings.access` to a load: fetching what they compare, and reporting."""
