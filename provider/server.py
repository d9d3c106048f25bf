"""Running the app under gunicorn."""

import socket
from collections.abc import Callable

from flask import Flask
from gunicorn.app.base import BaseApplication

from mappings.problems import ErrorType, Refusal

# Threads mostly wait on harvesters, so many cost little, and a stalled one starves nobody.
_THREADS = 32
# More threads, for requests that wait for an image to be made: enough for pages of new thumbnails.
_IMAGE_THREADS = 200

CANNOT_LISTEN = ErrorType(
    "cannot-listen", "cannot listen on {host}, port {port}: {cause}; choose another with --port"
)


def listen(host: str, port: int) -> socket.socket:
    """Return a listening socket for gunicorn to use.

    Binding it here lets us report a busy port as a `Refusal`, and learn which port the system chose
    when `port` is 0.
    """
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise Refusal(CANNOT_LISTEN(host=host, port=port, cause=error.strerror or "")) from None
    # gunicorn sets this too, but a connection made before it starts would lose 40 ms a request.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address(listener: socket.socket) -> str:
    """Return the listener's URL, such as `http://127.0.0.1:8000`."""
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(
    app: Flask,
    listener: socket.socket,
    workers: int,
    in_each_worker: Callable[[], None] = lambda: None,
) -> None:
    """Serve the app until it is stopped. Each worker process first calls `in_each_worker`."""
    app.config["OAI_SHORTCUT"] = True
    app.extensions["derivatives"].workers.let_wait(_IMAGE_THREADS)
    settings = {
        "bind": f"fd://{listener.detach()}",
        "workers": workers,
        "worker_class": "gthread",
        "threads": _THREADS + _IMAGE_THREADS,
        "graceful_timeout": 10,
        "post_worker_init": lambda worker: in_each_worker(),
        "loglevel": "warning",
        "control_socket_disable": True,  # in newer gunicorns only
    }

    class Server(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name in settings.keys() & self.cfg.settings.keys():
                self.cfg.set(name, settings[name])

        def load(self) -> Flask:
            return app

    Server().run()
