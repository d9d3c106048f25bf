"""Bringing records into the store: readers, validation, the one pipeline, and the read model."""

import fondsfeed_compat

fondsfeed_compat.install()
