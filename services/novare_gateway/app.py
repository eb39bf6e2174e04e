"""Puts the application together."""

from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError

from novare_gateway.api import document, reads, users, writes
from novare_gateway.door import Door, answer_error
from novare_gateway.errors import GatewayError, InvalidError
from novare_gateway.gateway import Gateway
from novare_gateway.pages.routes import add_pages


class _Application(FastAPI):
    def openapi(self) -> dict[str, object]:
        if self.openapi_schema is None:
            self.openapi_schema = document.completed(super().openapi())
        return self.openapi_schema


def create_app(gateway: Gateway) -> FastAPI:
    """Every route is `async`: the views belong to the event loop's thread."""
    app = _Application(
        title="Novare",
        version=version("novare"),
        description="The gateway of a central counterparty, for members, bidders and operators.",
        # FastAPI's own pages load their scripts from elsewhere.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    app.state.gateway = gateway
    app.add_middleware(Door, gateway=gateway)
    app.add_exception_handler(GatewayError, answer_error)
    app.add_exception_handler(RequestValidationError, _invalid)
    for routes in (reads, writes, users):
        app.include_router(routes.router, prefix="/api", responses=document.ERRORS)
    add_pages(app)
    return app


async def _invalid(request: Request, error: Exception) -> Response:
    """Without the input, which FastAPI would echo."""
    assert isinstance(error, RequestValidationError)
    faults = (f"{'.'.join(map(str, x['loc']))[:100]}: {x['msg']}" for x in error.errors()[:10])
    return await answer_error(request, InvalidError(f"{'; '.join(faults)}."))
