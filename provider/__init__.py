"""What people and harvesters touch: OAI-PMH, web pages, exports and the command line."""

import fondsfeed_compat

fondsfeed_compat.install()
