"""The store's exceptions. Callers turn them into messages for the user."""


class StoreError(Exception):
    pass


class Unavailable(StoreError):
    """The database is unreachable, full or damaged. The argument is the cause."""


class BadAddress(StoreError):
    pass


class NoDriver(StoreError):
    pass


class NotCreated(StoreError):
    pass


class TooNew(StoreError):
    """A newer release wrote the store. The argument is its format version."""


class Busy(StoreError):
    """Another writer holds the write lock. The argument describes that writer."""


class NotEmpty(StoreError):
    pass
