"""The jetting window: the drives at which a head throws a clean drop."""
