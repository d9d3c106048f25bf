"""What can go wrong with a store, for the callers to put into words."""


class StoreError(Exception):
    pass


class Unavailable(StoreError):
    """The database is away, full or damaged. The argument is the cause."""


class BadAddress(StoreError):
    pass


class NoDriver(StoreError):
    pass


class NotCreated(StoreError):
    pass


class TooNew(StoreError):
    """A newer release wrote the store. The argument is its format version."""


class Busy(StoreError):
    """Another load holds the store. The argument says whose it is."""


class NotEmpty(StoreError):
    pass
