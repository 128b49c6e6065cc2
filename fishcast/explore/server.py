"""Serves the live page to this computer's browser, and to nobody else."""

import base64
import hashlib
import hmac
import json
import secrets
import socket
import time
import webbrowser
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError, validate_call
from werkzeug.exceptions import BadRequest, Forbidden, HTTPException, MethodNotAllowed, NotFound
from werkzeug.serving import WSGIRequestHandler, make_server
from werkzeug.wrappers import Request, Response

from fishcast._support.errors import FishcastError
from fishcast.explore.meeting import Meeting, OvertakenError
from fishcast.scenario.scenario import Scenario, check_scenario

if TYPE_CHECKING:
    from fishcast.analysis.stocks import Stocks

LOOPBACK = "127.0.0.1"
LARGEST_REQUEST = 64_000  # bytes
_REQUESTS = ("state", "project", "choose", "solve", "pin", "rename", "unpin", "scenario", "report")


class LivePage:
    """A local page on which to change a scenario, and see its projection at once.

    It is served in the background until `close` is called. Only this computer can reach it, and
    only at `address`, which holds a random token.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    scenario : Scenario
        The proposal to start from.
    thresholds : float, str, or a sequence of them, optional
        The levels of SSB to compare with, as in `summary`.
    port : int
        The port to listen on; by default any free one.
    threads : int, optional
        The number of cores to use; by default all.

    Examples
    --------
    >>> import fishcast
    >>> page = fishcast.LivePage(fishcast.example.assessment(), fishcast.example.scenario())
    >>> page.address.startswith("http://127.0.0.1:")
    True
    >>> page.show()  # doctest: +SKIP
    >>> page.close()
    """

    def __init__(
        self,
        assessment: "Stocks",
        scenario: Scenario,
        *,
        thresholds: float | str | Sequence[float | str] | None = None,
        port: int = 0,
        threads: int | None = None,
    ) -> None:
        check_scenario(scenario)
        if isinstance(thresholds, str) or not isinstance(thresholds, Iterable | None):
            thresholds = [thresholds]
        meeting = Meeting(assessment, scenario, thresholds, threads)
        self._answers = {
            f"/{name}": validate_call(config={"strict": True})(getattr(meeting, name))
            for name in _REQUESTS
        }
        self._token = secrets.token_urlsafe(24)
        try:
            listener = socket.create_server((LOOPBACK, port))
        except (OSError, OverflowError, TypeError):
            raise FishcastError(f"port {port} is in use or not allowed. Choose another.") from None
        with listener:
            self._port = listener.getsockname()[1]
            self._server = make_server(
                LOOPBACK, self._port, self._respond, True, 1, _Handler, fd=listener.fileno()
            )
        self._thread = Thread(target=self._server.serve_forever, args=[0.05], daemon=True)
        self._thread.start()

    @property
    def address(self) -> str:
        """Where a browser finds the page."""
        return f"http://{LOOPBACK}:{self._port}/?token={self._token}"

    def show(self, *, browser: bool = True) -> None:
        """Open the page in a browser and wait. An interrupt, such as Ctrl-C, closes it.

        Parameters
        ----------
        browser : bool
            Whether to open a browser, or only to wait.
        """
        try:
            if browser:  # some browsers do not return until they are closed
                Thread(target=webbrowser.open, args=[self.address], daemon=True).start()
            while self._thread.is_alive():
                time.sleep(0.1)
        finally:
            self.close()

    def close(self) -> None:
        """Stop serving the page. Its pinned proposals are forgotten."""
        self._server.shutdown()
        self._thread.join()

    def __repr__(self) -> str:
        return f"Live page at {self.address}" if self._thread.is_alive() else "Live page, closed"

    def _respond(self, environ: Any, start_response: Any) -> Any:
        try:
            response = self._answer(Request(environ))
        except HTTPException as refusal:
            response = Response(f"{refusal.description}\n", refusal.code, mimetype="text/plain")
        response.headers.update(_headers())
        return response(environ, start_response)

    def _answer(self, request: Request) -> Response:
        self._admit(request)
        if request.path not in ("/", *self._answers):
            raise NotFound
        if request.method not in (("GET", "HEAD") if request.path == "/" else ("POST",)):
            raise MethodNotAllowed
        if request.path == "/":
            return Response(_page()[0], mimetype="text/html")
        request.max_content_length = LARGEST_REQUEST
        try:
            keys = json.loads(request.get_data())
        except (ValueError, RecursionError):
            keys = None
        if not isinstance(keys, dict):
            raise BadRequest("The request is not a JSON object.")
        try:
            answer = self._answers[request.path](**keys)
        except ValidationError:
            raise BadRequest("The request has the wrong keys.") from None
        except OvertakenError:
            answer = {"overtaken": True}
        except FishcastError as error:
            answer = {"refused": str(error)}
        return Response(json.dumps(answer, allow_nan=False), mimetype="application/json")

    def _admit(self, request: Request) -> None:
        """Checking the host defeats DNS rebinding, and checking the origin other sites' forms."""
        host = request.headers.get("Host", "")
        if host not in (f"{LOOPBACK}:{self._port}", f"localhost:{self._port}"):
            raise Forbidden("This page answers only at its own address.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise Forbidden("This page takes no request from another site.")
        token = request.args.get("token", "").encode(errors="replace")
        if not hmac.compare_digest(token, self._token.encode()):
            raise Forbidden("Open the whole address that fishcast printed, with its token.")


class _Handler(WSGIRequestHandler):
    timeout = 30
    disable_nagle_algorithm = True

    def log(self, *_: Any, **__: Any) -> None:
        """Keep no log, which would hold the token."""


@cache
def _page() -> tuple[str, str]:
    """The whole page, and a policy that lets it run its own script and fetch nothing else."""
    folder = Path(__file__).with_name("page")
    html, policy = (folder / "index.html").read_text("utf-8"), ""
    for tag, pattern in (("style", "*.css"), ("script", "*.js")):
        text = "\n".join(file.read_text("utf-8") for file in sorted(folder.glob(pattern)))
        html = html.replace(f"<{tag}></{tag}>", f"<{tag}>{text}</{tag}>")
        digest = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
        policy += f"{tag}-src 'sha256-{digest}'; "
    return html, (
        f"default-src 'none'; {policy}connect-src 'self'; img-src data:; base-uri 'none';"
        " form-action 'none'; frame-ancestors 'none'"
    )


def _headers() -> dict[str, str]:
    return {
        "Content-Security-Policy": _page()[1],
        "Cache-Control": "no-store",
        "Referrer-Policy": "same-origin",
        "X-Content-Type-Options": "nosniff",
    }
