"""Limiting sign-in attempts, to slow down password guessing."""

from mappings.problems import ErrorType, Refusal
from store.transient import attempts
from store.transient.database import TransientStore

THROTTLE_MINUTES = 15
_TRIES_AT_A_NAME = 5
_TRIES_FROM_AN_ADDRESS = 100

THROTTLED = ErrorType(
    "login-throttled",
    "there have been too many tries; wait {minutes} minutes, or have the password reset",
)


def admit(transient: TransientStore, subject: str, address: str | None) -> str:
    """Record a sign-in attempt and return its id, or raise `Refusal` if there were too many.

    Attempts are counted per `subject` (an account or a known browser) and per IP `address`.
    """
    limits = {subject: _TRIES_AT_A_NAME}
    if address:
        limits[f"from {address}"] = _TRIES_FROM_AN_ADDRESS
    if not (attempt := attempts.admit(transient, limits, THROTTLE_MINUTES * 60)):
        raise Refusal(THROTTLED(minutes=THROTTLE_MINUTES))
    return attempt
