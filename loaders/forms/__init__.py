"""Online cataloguing: saving what staff type into a form, through the same pipeline as a file."""
