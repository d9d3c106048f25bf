"""The language of a profile's `[crosswalks]` tables. docs/profiles.md explains it."""
