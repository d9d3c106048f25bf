"""Checks that stop a load from publishing restricted material, by `mappings.access`'s rules."""
