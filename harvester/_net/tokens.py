"""Having a valid token: from a variable, or from a token endpoint for as long as it lasts."""

import math
import os
import re
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Protocol

import anyio

from harvester._errors import SourceError
from harvester._net.deadline import note_trouble

#: A token is renewed this many seconds before it lapses, or half-way through a shorter life.
_MARGIN = 60
#: When the token that replaced a refused one is refused too, a third will do no better for this many seconds.
_FUTILE_FOR = 10

_now = time.monotonic


@dataclass(eq=False)
class Token:
    value: str = field(repr=False)
    lifetime: float = math.inf
    issued: float = field(init=False)
    was_accepted: bool = False

    def __post_init__(self) -> None:
        self.issued = _now()

    @property
    def age(self) -> float:
        return _now() - self.issued

    @property
    def has_lapsed(self) -> bool:
        return self.age >= self.lifetime

    @property
    def is_due(self) -> bool:
        return self.age >= self.lifetime - min(_MARGIN, self.lifetime / 2)


class Tokens(Protocol):
    async def current(self) -> Token: ...

    def replace(self, refused: Token) -> bool:
        """Whether `current` will now give another."""


class VariableTokens:
    """Reads the variable for each request, since a program may renew it at any time."""

    def __init__(self, variable: str) -> None:
        self._variable = variable

    async def current(self) -> Token:
        token = secret_in(self._variable, "token_env")
        if not token.isascii():
            raise SourceError(f"the variable {self._variable} holds characters that a token cannot have")
        return Token(token)

    def replace(self, refused: Token) -> bool:
        return os.environ.get(self._variable, "").strip() != refused.value


class RenewedTokens:
    """Requests that need a new token at the same time share one renewal, and its failure."""

    def __init__(self, request: Callable[[], Awaitable[Token]], place: str) -> None:
        self._request, self._place = request, place
        self._lock = anyio.Lock()
        self._token: Token | None = None
        self._failure: SourceError | None = None  # of the last renewal
        self._renewals = 0
        self._refused_at = -math.inf

    async def current(self) -> Token:
        if not self._token or (self._token.has_lapsed if self._failure else self._token.is_due):
            await self._renew()
        if self._token and not (self._failure and self._token.has_lapsed):
            return self._token  # if an early renewal has failed, it serves to its end
        assert self._failure
        raise type(self._failure)(*self._failure.args)  # each request adds its own words to its error

    def replace(self, refused: Token) -> bool:
        if refused is not self._token:  # another request was refused first
            return True
        if not refused.was_accepted and _now() - self._refused_at < _FUTILE_FOR:
            return False
        self._token, self._refused_at = None, _now()
        return True

    async def _renew(self) -> None:
        seen = self._renewals
        note_trouble(f"no token came from {self._place}")
        async with self._lock:
            if self._renewals == seen or not (self._token or self._failure):
                try:
                    self._token, self._failure = await self._request(), None
                except SourceError as error:
                    self._failure = error
                self._renewals += 1
        note_trouble(None)


def secret_in(variable: str, setting: str) -> str:
    secret = os.environ.get(variable, "").strip()
    if not secret:
        may_be_the_secret = len(variable) >= 16 and re.search(r"[a-z].*\d|\d.*[a-z]", variable)
        name = f"that `{setting}` names" if may_be_the_secret else variable
        removable = "oauth" if setting == "secret_env" else setting
        raise SourceError(f"the variable {name} is not set; set it, or remove `{removable}`")
    if not secret.isprintable():
        raise SourceError(f"the variable {variable} holds characters that a token or a secret cannot have")
    return secret
