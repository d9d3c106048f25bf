"""Files made from the catalogue. Start at `kinds.export`, `readiness` or `template`."""
