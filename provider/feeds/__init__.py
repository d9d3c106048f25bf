"""Saved feeds: sources that are kept with their options, and loaded again unattended."""
