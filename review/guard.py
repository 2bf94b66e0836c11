"""Who may talk to the server: a browser on this machine that was given the token."""

import secrets
from collections.abc import Awaitable, Callable
from urllib.parse import urlsplit

from fastapi import Request, Response

from .payload import refusal

LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")

HEADERS = {
    # Plotly styles its plots inline, and the report carries its figures as data.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Middleware. The token comes once in the address, and from then on in a cookie."""

    def __init__(self, token: str) -> None:
        self._token = token

    async def __call__(
        self, request: Request, call_next: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        response = await self._answer(request, call_next)
        response.headers.update(HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    async def _answer(
        self, request: Request, call_next: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        host = request.headers.get("host", "")
        port = _loopback_port(host)
        if port is None:
            return refusal(request, 403, "The review answers only at 127.0.0.1 or localhost.")
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return refusal(request, 403, "The review answers only its own pages.")
        cookie = f"holter-review-{port}"  # browsers share cookies among the ports of a host
        in_address = self._accepts(request.query_params.get("token", ""))
        if not in_address and not self._accepts(request.cookies.get(cookie, "")):
            return refusal(
                request, 401, "Open the address that `holter review` printed, with its token."
            )
        response = await call_next(request)
        if in_address:
            response.set_cookie(cookie, self._token, httponly=True, samesite="strict")
        return response

    def _accepts(self, token: str) -> bool:
        return secrets.compare_digest(token.encode(errors="replace"), self._token.encode())


def _loopback_port(host: str) -> int | None:
    """Any port will do, since an SSH tunnel may change it."""
    try:
        address = urlsplit(f"//{host}")
        return (address.port or 80) if address.hostname in LOOPBACK_NAMES else None
    except ValueError:
        return None
