"""How long a server's headers ask us to stay away."""

import email.utils
import re
from collections.abc import Mapping
from datetime import UTC, datetime

_NUMBER = re.compile(r"(\d+(?:\.\d+)?)s?", re.ASCII)
_PREFIXES = ("ratelimit", "x-ratelimit", "x-rate-limit")
#: A number above the first is a moment in seconds since 1970, and one above the second in milliseconds.
_EPOCH_SECONDS, _EPOCH_MILLISECONDS = 1e9, 1e12
_TOO_MANY_REQUESTS = 429


def pause_asked(status: int, headers: Mapping[str, str], now: float) -> float:
    """In seconds; 0 for none. Moments count from the server's own `Date`, so that neither clock need be right."""
    now = _moment(headers.get("date", "")) or now
    if (retry_after := _seconds_until(headers.get("retry-after", ""), now)) is not None:
        return retry_after
    if status != _TOO_MANY_REQUESTS:  # servers send their quota's headers with every answer
        return 0
    spent = [reset for remaining, reset in _quotas(headers) if not _has_some(remaining)]
    return max((_seconds_until(reset, now) or 0 for reset in spent), default=0)


def _quotas(headers: Mapping[str, str]) -> list[tuple[str, str]]:
    """What remains of each quota, and when it is reset."""
    quotas = [(headers.get(f"{each}-remaining", ""), headers.get(f"{each}-reset", "")) for each in _PREFIXES]
    # The IETF drafts: `limit=10, remaining=0, reset=5` at first, and then `"day";r=0;t=5, "hour";…`.
    field = headers.get("ratelimit", "")
    for policy in [field] if "reset=" in field else field.split(","):
        values = dict(re.findall(r"(\w+)=([\d.]+)", policy))
        quotas.append((values.get("r") or values.get("remaining", ""), values.get("t") or values.get("reset", "")))
    return quotas


def _has_some(remaining: str) -> bool:
    """If so, another limit was hit, and this quota's reset says nothing."""
    number = _NUMBER.fullmatch(remaining.strip())
    return bool(number and float(number[1]) >= 1)


def _seconds_until(text: str, now: float) -> float | None:
    if number := _NUMBER.fullmatch(text.strip()):
        value = float(number[1])
        if value < _EPOCH_SECONDS:
            return value
        return max(0.0, (value if value < _EPOCH_MILLISECONDS else value / 1000) - now)
    return max(0.0, moment - now) if (moment := _moment(text)) is not None else None


def _moment(text: str) -> float | None:
    for parse in (email.utils.parsedate_to_datetime, datetime.fromisoformat):
        try:
            moment = parse(text.strip())
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except (ValueError, OverflowError):
            continue
    return None
