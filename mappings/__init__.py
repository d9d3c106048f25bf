"""What a record means: profiles, value rules and output formats. No database, no web."""

import fondsfeed_compat

fondsfeed_compat.install()
