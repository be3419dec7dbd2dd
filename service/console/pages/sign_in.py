"""Signing in and out."""

import re
from urllib.parse import quote, urlencode

from flask import Blueprint, redirect, render_template, request, session
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from .. import access
from ..changes import Named
from ..context import link
from ..inputs import from_form
from .forms import Refusal, submit

routes = Blueprint("sign_in", __name__)

_KEPT = ("q", "show", "page", "zone", "name", "kind", "open", "before", "date", "month", "view", "action")


def way_back() -> str:
    """The path to return to after a form: the one that was asked for, if it stays on this server, or this page's."""
    try:
        asked = request.values.get("next")
    except (HTTPException, UnicodeDecodeError):
        # The page that reports an unreadable request comes this way too.
        return "/"
    if asked:
        return asked if re.fullmatch(r"/(?![/\\])[!-~]{0,4000}", asked) else "/"
    if request.url_rule is None or request.blueprint == "sign_in":
        return "/"
    query = urlencode({name: request.args[name] for name in _KEPT if name in request.args})
    folder, slash, name = request.path[1:].partition("/")
    return f"/{folder}{slash}{quote(name, safe='')}{'?' * bool(query)}{query}"


@routes.get("/sign-in")
def page(refusal: Refusal | None = None) -> str:
    return render_template("sign_in.html", refusal=refusal)


@routes.post("/sign-in")
def sign_in() -> ResponseReturnValue:
    def act() -> str:
        access.require_token_field()
        name = from_form(Named).name
        access.refuse_token_in(name)
        access.sign_in(name)
        return f"Signed in as {name}."

    return submit("sign-in", act, link(way_back()), page)


@routes.post("/sign-out")
def sign_out() -> ResponseReturnValue:
    session.clear()
    return redirect(link("/"), 303)
