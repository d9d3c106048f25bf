"""Online cataloguing: what is typed into a form, made into a load."""
