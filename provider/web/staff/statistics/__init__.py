"""列印統計: the holdings, the cataloguing and the harvesters, to read, print or download."""

from provider.web.staff.statistics import cataloguing, harvesters, holdings

__all__ = ["cataloguing", "harvesters", "holdings"]
