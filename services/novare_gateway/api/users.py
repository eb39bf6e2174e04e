"""The routes for users and tokens."""

from fastapi import APIRouter, Request

from novare_gateway.access.records import Applicant
from novare_gateway.api.bodies import model_in
from novare_gateway.api.reads import After, Limit
from novare_gateway.browser import Caller
from novare_gateway.desk import users
from novare_gateway.desk.caller import PAGE, Page

router = APIRouter()


@router.get("/me")
async def get_me(desk: Caller) -> users.Profile:
    return users.profile(desk.user)


@router.get("/users")
async def list_users(desk: Caller, after: After = None, limit: Limit = PAGE) -> Page[users.Profile]:
    return users.users(desk, after, limit)


@router.post("/users", status_code=201)
async def add_user(desk: Caller, request: Request) -> users.Issued:
    desk.require("operator")
    return await users.add_user(desk, await model_in(request, Applicant))


@router.post("/users/{user}/code")
async def renew_code(desk: Caller, user: str) -> users.Issued:
    return await users.renew_code(desk, user)


@router.post("/users/{user}/revoke")
async def revoke_user(desk: Caller, user: str) -> users.Profile:
    return await users.revoke_user(desk, user)


@router.get("/tokens")
async def list_tokens(desk: Caller) -> tuple[users.Token, ...]:
    return users.tokens(desk)


@router.post("/tokens", status_code=201)
async def create_token(desk: Caller, request: Request) -> users.NewToken:
    """The one route that takes the user's name and access code, as HTTP Basic."""
    return await users.create_token(desk, await model_in(request, users.TokenRequest))


@router.delete("/tokens/{token}", status_code=204)
async def revoke_token(desk: Caller, token: str) -> None:
    await users.revoke_token(desk, token)
