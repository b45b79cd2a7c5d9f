"""Keeping other sites, and uploads that no reader would take, away from the server."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from excitonfit.data.limits import MOST_BINARY_BYTES

# The page loads nothing from elsewhere, runs no script that stands in its text, and is not framed.
_POLICY = (
    "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "frame-ancestors 'none'"
)


class Guard:
    """Pass on only what the server's own page could have sent.

    Any site can make a browser call 127.0.0.1, and then the Origin is that site's. It can also
    point a name of its own at 127.0.0.1, and then the Host is that name.
    """

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        suffix = "" if port == 80 else f":{port}"
        self._hosts = (f"127.0.0.1{suffix}", f"localhost{suffix}")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY
            await send(message)

        refusal = None if scope["type"] == "lifespan" else self._refusal(scope)
        if refusal is None:
            await self._app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before it is accepted, this answers 403
        else:
            await refusal(scope, receive, send)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        own = f"http://{host}"
        if host not in self._hosts or headers.get("origin", own) != own:
            return PlainTextResponse(f"excitonfit answers only at http://{self._hosts[0]}/", 403)
        if scope.get("method") == "POST":
            length = headers.get("content-length", "")
            if not length.isdecimal() or "transfer-encoding" in headers:
                return PlainTextResponse("An upload must state its length.", 411)
            if int(length) > MOST_BINARY_BYTES:
                return PlainTextResponse("This file is larger than excitonfit can read.", 413)
        return None
