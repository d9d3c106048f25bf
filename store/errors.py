"""What can go wrong with a store, for the callers to put into words."""


class StoreError(Exception):
    pass


class Unavailable(StoreError):
    """The database is away, full or damaged. The argument is the driver's cause."""


class BadAddress(StoreError):
    pass


class NoDriver(StoreError):
    pass


class NotCreated(StoreError):
    pass


class TooNew(StoreError):
    """The argument is the store's format version."""


class Busy(StoreError):
    """The argument says who holds the store."""


class NotEmpty(StoreError):
    pass
