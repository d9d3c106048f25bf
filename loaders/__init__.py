"""Loading records into the store (readers, validation, pipeline), and reading them back."""

import fondsfeed_compat

fondsfeed_compat.install()
