"""Signing in, and managing the users."""

from typing import Annotated

from fastapi import Request
from pydantic import Field
from starlette.responses import Response

from frictionrig.console.service.people import Role, User
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.web.access import Caller
from frictionrig.console.web.bodies import Body, Label
from frictionrig.console.web.replies import described, reply
from frictionrig.console.web.routing import SignedIn, Who, needs, router

api = router()

Password = Annotated[str, Field(max_length=200)]


class UserName(Body):
    name: Label


class Login(UserName):
    password: Password


class NewUser(Login):
    role: Role = Field(default="operator", description="The first user is always an engineer.")


class UserChange(UserName):
    role: Role | None = None
    password: Password | None = None


class PasswordChange(Body):
    old_password: Password
    password: Password


@api.get("/session", response_model=described(Caller))
@needs("operator")
async def get_session(who: Who) -> Response:
    """Who the service takes the caller for."""
    return reply(who)


@api.post("/session", status_code=204, response_class=Response)
@needs("operator")
async def open_session(sessions: SignedIn, who: Who, request: Request, response: Response) -> None:
    """For a browser, whose links send no token: gives a cookie that stands in for it."""
    if who.name is None:
        sessions.begin(request, response, None)


@api.post("/login", status_code=204, response_class=Response)
@needs("anyone")
def log_in(sessions: SignedIn, body: Login, request: Request, response: Response) -> None:
    """Gives a cookie for twelve hours."""
    user = sessions.people.check(body.name, body.password, _address(request))
    sessions.begin(request, response, user.name)


@api.post("/logout", status_code=204, response_class=Response)
@needs("operator")
async def log_out(sessions: SignedIn, request: Request, response: Response) -> None:
    sessions.end(request, response)


@api.post("/password", status_code=204, response_class=Response)
@needs("operator")
def change_own_password(
    sessions: SignedIn, who: Who, body: PasswordChange, request: Request, response: Response
) -> None:
    """It signs the user out of every other browser."""
    if who.name is None:
        raise Refusal("conflict", "Only a user who has signed in has a password.")
    sessions.people.check(who.name, body.old_password, _address(request))
    sessions.people.change(who.name, None, body.password)
    sessions.end_all(who.name)
    sessions.begin(request, response, who.name)


@api.get("/users", response_model=described(list[User]))
@needs("engineer")
async def list_users(sessions: SignedIn) -> Response:
    return reply(sessions.people.users())


@api.post("/users", response_model=described(User))
@needs("engineer")
def add_user(sessions: SignedIn, who: Who, body: NewUser, request: Request) -> Response:
    """From the first user on, everyone must sign in. Whoever adds that one is signed in as them."""
    user = sessions.people.add(body.name, body.role, body.password)
    response = reply(user)
    if not who.among_users:
        sessions.end_all(None)
        sessions.begin(request, response, user.name)
    return response


@api.post("/users/change", response_model=described(User))
@needs("engineer")
def change_user(sessions: SignedIn, body: UserChange) -> Response:
    """Give a user another role, or a new password, which signs them out."""
    user = sessions.people.change(body.name, body.role, body.password)
    if body.password is not None:
        sessions.end_all(user.name)
    return reply(user)


@api.post("/users/remove", status_code=204, response_class=Response)
@needs("engineer")
def remove_user(sessions: SignedIn, body: UserName) -> None:
    """Their name stays in the records."""
    sessions.end_all(sessions.people.remove(body.name).name)


def _address(request: Request) -> str:
    return request.client.host if request.client else ""
