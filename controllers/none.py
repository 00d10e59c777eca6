"""No control."""

import menisca


class NoControl(menisca.Controller):
    """Leaves the liquid alone."""
