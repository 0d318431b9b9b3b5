"""Taking an address as people and their programs send it."""

from urllib.parse import unquote_to_bytes

from starlette.types import ASGIApp, Receive, Scope, Send

_TRACKING = (b"utm_", b"fbclid", b"gclid", b"msclkid", b"mc_cid", b"mc_eid")


class Forgiving:
    """HEAD is answered as GET is. A trailing slash and the tags of trackers are ignored."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            pairs = scope["query_string"].split(b"&")
            kept = (each for each in pairs if not unquote_to_bytes(each).startswith(_TRACKING))
            # A copy: the server goes by its own to leave out the body of an answer to HEAD.
            scope = {
                **scope,
                "method": "GET" if scope["method"] == "HEAD" else scope["method"],
                "path": scope["path"].rstrip("/") or "/",
                "query_string": b"&".join(kept),
            }
        await self.app(scope, receive, send)
