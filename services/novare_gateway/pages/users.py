"""Users for an operator, and each user's own API tokens. A secret is shown once."""

from typing import Annotated, Literal, TypeVar

from fastapi import APIRouter, Form, Request, Response
from pydantic import BaseModel, ValidationError

from novare.conventions.values import describe
from novare_gateway.access.records import Applicant
from novare_gateway.browser import Caller
from novare_gateway.desk import users
from novare_gateway.errors import InvalidError
from novare_gateway.pages.forms import Text
from novare_gateway.pages.rendering import go_to, page

M = TypeVar("M", bound=BaseModel)

router = APIRouter()


@router.get("/users")
async def user_list(request: Request, desk: Caller, after: str | None = None) -> Response:
    desk.require("operator")
    return page(request, "users", users=users.users(desk, after), issued=None)


@router.post("/users")
async def add_user(
    request: Request,
    desk: Caller,
    name: Text,
    firm: Text,
    roles: Annotated[list[str], Form(default_factory=list)],
) -> Response:
    applicant = _valid(Applicant, name=name.strip().lower(), firm=firm, roles=roles)
    issued = await users.add_user(desk, applicant)
    return page(request, "users", users=users.users(desk), issued=issued)


@router.post("/users/{action}")
async def change_user(
    request: Request, desk: Caller, action: Literal["renew", "revoke"], name: Text
) -> Response:
    if action == "revoke":
        await users.revoke_user(desk, name)
        return go_to("/users")
    issued = await users.renew_code(desk, name)
    return page(request, "users", users=users.users(desk), issued=issued)


@router.get("/access")
async def access(request: Request, desk: Caller) -> Response:
    return page(request, "access", tokens=users.tokens(desk), made=None)


@router.post("/access")
async def create_token(
    request: Request, desk: Caller, label: Text, days: Annotated[int, Form()]
) -> Response:
    made = await users.create_token(desk, _valid(users.TokenRequest, label=label, days=days))
    return page(request, "access", tokens=users.tokens(desk), made=made)


@router.post("/access/revoke")
async def revoke_token(desk: Caller, token: Text) -> Response:
    await users.revoke_token(desk, token)
    return go_to("/access")


def _valid(model: type[M], **fields: object) -> M:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise InvalidError(f"{describe(error)}.") from None
