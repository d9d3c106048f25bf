"""Recent login attempts, counted across every worker and host."""

import secrets
from collections.abc import Mapping

from sqlalchemy import delete, func, insert, select

from store.transient.database import TransientStore, attempts


def admit(passing: TransientStore, limits: Mapping[str, int], seconds: int) -> str | None:
    """Record an attempt on each subject, and return its id. None if one is past its limit.

    It is committed before it is counted, so attempts made at once cannot all slip through.
    """
    attempt = secrets.token_hex(8)
    with passing.transaction() as connection:
        now = passing.now(connection)
        connection.execute(delete(attempts).where(attempts.c.made <= now - seconds))
        rows = [{"id": attempt, "subject": subject, "made": now} for subject in limits]
        connection.execute(insert(attempts), rows)
    with passing.transaction() as connection:
        for subject, most in limits.items():
            made = connection.execute(select(func.count()).where(attempts.c.subject == subject))
            if made.scalar_one() > most:
                connection.execute(delete(attempts).where(attempts.c.id == attempt))
                return None
    return attempt


def clear(passing: TransientStore, subject: str, attempt: str = "") -> None:
    with passing.transaction() as connection:
        own = (attempts.c.subject == subject) | (attempts.c.id == attempt)
        connection.execute(delete(attempts).where(own))
