"""Keeps other sites away from the server, and oversized requests away from its routes."""

import ipaddress
import re
from collections.abc import Collection
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY = 1 << 20  # bytes
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; object-src 'none'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::[0-9]{1,5})?")


@dataclass
class Guard:
    """A site can point its own name at this computer, so a request must call the server by a name that we expect."""

    app: ASGIApp
    names: Collection[str]  # beside the loopback's; 0.0.0.0 or :: allows any numeric address

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "http" and (refusal := self._refusal(Headers(scope=scope), scope["path"])):
            await JSONResponse({"error": refusal[1]}, refusal[0])(scope, receive, send_guarded)
        else:
            await self.app(scope, receive, send_guarded)

    def _refusal(self, headers: Headers, path: str) -> tuple[int, str] | None:
        host = headers.get("host", "").lower()
        if not ((parts := _HOST.fullmatch(host)) and self._is_ours(parts[1] or parts[2])):
            return 403, "this server does not answer to that name; use the address that it printed, or give --host"
        is_foreign = headers.get("origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}")
        if is_foreign or (path.startswith("/api/") and headers.get("sec-fetch-site") in ("cross-site", "same-site")):
            return 403, "only the inspector's own page may ask this"
        if "transfer-encoding" in headers:
            return 411, "say how long the request is, with Content-Length"
        if int(headers.get("content-length", "0")) > MAX_BODY:
            return 413, f"the request is over {MAX_BODY:,} bytes; send less at a time"
        return None

    def _is_ours(self, name: str) -> bool:
        if name == "localhost" or name in self.names:
            return True
        try:
            return ipaddress.ip_address(name).is_loopback or "0.0.0.0" in self.names or "::" in self.names
        except ValueError:
            return False
