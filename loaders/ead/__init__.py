"""Hierarchical descriptions for the profile `isad`: EAD 2002, EAD3 and AtoM's CSV."""
