"""Recent sign-in attempts, counted across every worker and host."""

import secrets
from collections.abc import Mapping

from sqlalchemy import delete, func, insert, select

from store.transient.database import TransientStore, attempts


def admit(transient: TransientStore, limits: Mapping[str, int], seconds: int) -> str | None:
    """Record a sign-in attempt and return its id, or return None if a limit is exceeded.

    `limits` gives the most attempts allowed within `seconds` for each subject, such as an account.
    The attempt is committed before counting, so that simultaneous attempts cannot all slip through.
    """
    attempt = secrets.token_hex(8)
    with transient.transaction() as connection:
        now = transient.now(connection)
        connection.execute(delete(attempts).where(attempts.c.made <= now - seconds))
        rows = [{"id": attempt, "subject": subject, "made": now} for subject in limits]
        connection.execute(insert(attempts), rows)
    with transient.transaction() as connection:
        for subject, most in limits.items():
            made = connection.execute(select(func.count()).where(attempts.c.subject == subject))
            if made.scalar_one() > most:
                connection.execute(delete(attempts).where(attempts.c.id == attempt))
                return None
    return attempt


def clear(transient: TransientStore, subject: str, attempt: str = "") -> None:
    """Delete all of a subject's attempts, and every row of `attempt`, such as its IP address's."""
    with transient.transaction() as connection:
        own = (attempts.c.subject == subject) | (attempts.c.id == attempt)
        connection.execute(delete(attempts).where(own))
