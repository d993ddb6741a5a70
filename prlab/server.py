"""What the app adds to Streamlit's server: its own files, the frame stream, and a clean exit."""

import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute, Route, WebSocketRoute
from threadpoolctl import threadpool_limits

from prlab.assets import EarlyScripts, packed_plotly, script
from prlab.live.jobs.sweeping import POOL
from prlab.live.runtime.scheduler import scheduler
from prlab.live.runtime.stream import stream
from prlab.paths import PACKAGE
from prlab.streamlit_internals import keep_origin_checks_local
from prlab.warm_up import warm_up

SHELL = PACKAGE / "shell.py"
MIDDLEWARE = [Middleware(EarlyScripts)]


def routes() -> list[BaseRoute]:
    async def load(_request: Request) -> Response:
        return JSONResponse(scheduler().load())

    base = f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/") + "/prlab"
    return [
        Route(base + "/js/{name}", script),
        Route(base + "/load", load),
        WebSocketRoute(base + "/frames", stream),
    ]


@asynccontextmanager
async def lifespan(_app: st.App) -> AsyncIterator[None]:
    # A solver gives up the GIL at every kernel, and by default may wait 5 ms to get it back.
    sys.setswitchinterval(0.0005)
    # Jobs run side by side, and BLAS threads that wait on a busy core cost far more than they save.
    threadpool_limits(1, "blas")
    keep_origin_checks_local()
    packed_plotly()
    gc.freeze()  # or else each full collection walks every library, and a drag stutters
    warm_up()
    try:
        yield
    finally:
        scheduler().stop()
        POOL.shut_down()
