"""Pagination: reading a request's `page` argument, and working out offsets and page counts."""

from typing import NamedTuple

from flask import request

_LAST_PAGE = 50_000


class Paging(NamedTuple):
    """A page number, the page size and the total number of items in a paginated list."""

    page: int
    size: int
    total: int

    @property
    def pages(self) -> int:
        return -(-self.total // self.size)

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.size


def asked_page() -> int:
    return max(1, min(request.args.get("page", 1, type=int), _LAST_PAGE))


def paging(size: int, total: int) -> Paging:
    """Return the `Paging` for the request's `?page=N`, with N capped at the last page."""
    return Paging(min(asked_page(), max(1, -(-total // size))), size, total)
