"""Why a request failed: the true cause in words, and the remedy where there is one."""

import os
import socket
import ssl
from collections.abc import Iterator

import httpx

from harvester._errors import SourceError, UnreachableError
from harvester._net.addresses import origin
from harvester._net.answers import Answer
from harvester._net.failures import DroppedError, PassingError, UnavailableError
from harvester._net.proxies import Proxy, proxy_for

#: Statuses that another attempt may not get.
PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504, *range(520, 525)}
CONNECT_TIME = 20

_GATEWAY_STATUSES = (502, 503, 504)
#: OpenSSL's codes for a chain that does not lead to a trusted CA.
_UNTRUSTED_CHAIN = (2, 18, 19, 20, 21)


def status_failure(answer: Answer) -> SourceError:
    """For a passing status, or a proxy's 407."""
    proxy = proxy_for(answer.url)
    if answer.status == httpx.codes.PROXY_AUTHENTICATION_REQUIRED:
        return UnreachableError(f"{proxy or 'a proxy'} wants a user and a password in its URL: {answer.problem}")
    if b"plan upgrade required" in answer.body[:200].lower():  # OpenAlex says so with 429, and no wait will help
        return SourceError(answer.problem)
    doubt = f", perhaps from {proxy}" if proxy and answer.status in _GATEWAY_STATUSES else ""
    is_this_request = answer.status == httpx.codes.INTERNAL_SERVER_ERROR
    return (PassingError if is_this_request else UnavailableError)(f"{answer.problem}{doubt}")


def connection_failure(error: Exception, url: str, answer_time: float) -> SourceError:
    """Translates an error of httpx, of TLS or of a time limit."""
    host, proxy = origin(url)[1], proxy_for(url)
    causes = list(chain_of(error))
    if refusal := next((each for each in causes if isinstance(each, ssl.SSLCertVerificationError)), None):
        return UnreachableError(_distrust(refusal, f"{host}, or of {proxy}," if proxy else host))
    reason = _reason(causes)
    if isinstance(error, httpx.ProxyError):
        return DroppedError(f"{proxy} gave no connection to {host}: {reason}; {_proxy_remedy(host)}")
    if isinstance(error, httpx.ConnectTimeout):
        return DroppedError(cannot_connect(url, f"timed out after {min(CONNECT_TIME, answer_time):g} s"))
    if isinstance(error, httpx.ConnectError):
        is_handshake = any(isinstance(each, ssl.SSLError) for each in causes)
        return DroppedError(
            f"no TLS with {host}{_via(proxy)}: {reason}" if is_handshake else cannot_connect(url, reason)
        )
    if isinstance(error, TimeoutError | httpx.TimeoutException):
        return DroppedError(f"no full answer in {answer_time:g} s (limits.answer_time)")
    return DroppedError(f"lost the connection to {host}{_via(proxy)}: {reason}")


def cannot_connect(url: str, reason: str) -> str:
    host = origin(url)[1]
    if proxy := proxy_for(url):
        return f"cannot connect to {proxy}: {reason}; {_proxy_remedy(host)}"
    return f"cannot connect to {host}: {reason}"


def _proxy_remedy(host: str) -> str:
    return f"check that variable, or add {host} to NO_PROXY"


def _via(proxy: Proxy | None) -> str:
    return f" through {proxy}" if proxy else ""


def _distrust(refusal: ssl.SSLCertVerificationError, whose: str) -> str:
    if refusal.verify_code in _UNTRUSTED_CHAIN:
        remedy = (
            "either the server sends an incomplete chain, which its owner should mend, or its CA is not known here; "
            "set SSL_CERT_FILE to a bundle that has the CA and any intermediate certificate"
        )
    else:
        remedy = "check the URL and this machine's clock, or tell the provider"
    return f"the certificate of {whose} is not trusted ({refusal.verify_message}): {remedy}"


def chain_of(error: BaseException | None) -> Iterator[BaseException]:
    for _ in range(20):  # a chain can be a circle
        if error is None:
            return
        yield error
        error = error.exceptions[0] if isinstance(error, BaseExceptionGroup) else error.__cause__ or error.__context__


def _reason(causes: list[BaseException]) -> str:
    """The system's words, which the layers above it replace with "All connection attempts failed"."""
    for cause in causes:
        if isinstance(cause, socket.gaierror):
            return f"its name cannot be looked up ({cause.strerror})"
        if isinstance(cause, OSError) and cause.errno and not isinstance(cause, ssl.SSLError):
            return os.strerror(cause.errno)
    return str(causes[0])[:200] or "reset"
