"""Files made from the catalogue. `exports.export`, `readiness` and `template` are the ways in."""
