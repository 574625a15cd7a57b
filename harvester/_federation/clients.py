"""The sources' clients, for whichever event loop asks. Connections and locks can serve only one loop at a time."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncGenerator, Callable
from contextlib import suppress
from typing import NamedTuple

import anyio
import sniffio
from anyio.lowlevel import current_token

from harvester._net.client import Client

Clients = dict[str, Client]


class _Loan(NamedTuple):
    clients: Clients
    ending: AsyncGenerator[None, None]  # the loan ends when this is closed


class ClientLender:
    """Lends a set of clients to each running loop. One that follows another goes on with its rates and tokens."""

    def __init__(self, make: Callable[[], Clients]) -> None:
        self._make = make
        self._loans: dict[object, _Loan] = {}
        self._returned = defaultdict[str, list[Clients]](list)  # asyncio and trio differ in their locks

    def current(self) -> Clients:
        loop = current_token().native_token
        if loop not in self._loans:
            self._forget_closed_loops()
            self._loans[loop] = self._lend(loop)
        return self._loans[loop].clients

    async def aclose(self) -> None:
        """Closes this loop's connections. Those of another are closed when it ends."""
        if loan := self._loans.get(current_token().native_token):
            await loan.ending.aclose()
        self._returned.clear()

    def _lend(self, loop: object) -> _Loan:
        returned = self._returned[sniffio.current_async_library()]
        try:
            clients = returned.pop()
        except IndexError:
            clients = self._make()

        async def ending() -> AsyncGenerator[None, None]:
            """A loop's one hook for its own end is that it closes the async generators that have begun."""
            try:
                yield
            finally:
                self._loans.pop(loop, None)
                with anyio.CancelScope(shield=True):
                    for client in clients.values():
                        await client.close()
                returned.append(clients)

        loan = _Loan(clients, ending())
        with suppress(StopIteration):
            loan.ending.asend(None).send(None)  # runs it as far as its `yield`
        return loan

    def _forget_closed_loops(self) -> None:
        """A loop that is closed by hand, not by `asyncio.run`, may have left its generators open."""
        for loop in list(self._loans):
            if isinstance(loop, asyncio.AbstractEventLoop) and loop.is_closed():
                self._loans.pop(loop, None)
