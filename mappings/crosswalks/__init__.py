"""Compiling a profile's `[crosswalks]`, which map fields to formats. See docs/profiles.md."""
