"""A form's submission: it is carried out and the browser sent on, or it comes back with its entries and the reason."""

from collections.abc import Callable
from dataclasses import dataclass

from flask import flash, redirect, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import BadRequest, Forbidden

from ...config.errors import InputError
from ...store.alerts import NoSuchAlert
from ..access import MisplacedToken, is_token
from ..replies import worded

_PUT_BACK = (
    *("name", "note", "date", "from", "to", "mw", "resource", "verdict", "until", "reason"),
    *("episode", "factor", "offset_minutes"),
)
_FREE_TEXT = ("name", "note", "reason", "resource")


@dataclass(frozen=True)
class Refusal:
    form: str
    reason: str
    entries: dict[str, str]


def submit(form: str, act: Callable[[], str], onward: str, page: Callable[[Refusal], str]) -> ResponseReturnValue:
    """`act` checks the permission, makes the change and says what it did."""
    entries = {name: request.form[name] for name in _PUT_BACK if name in request.form}
    try:
        flash(act())
    except NoSuchAlert:
        raise
    except MisplacedToken as error:
        reason, status, entries = worded(error), 400, entries | dict.fromkeys(_FREE_TEXT, "")
    except InputError as error:
        reason, status = worded(error), 400
    except (BadRequest, Forbidden) as error:
        reason, status = error.description or "", error.code or 400
    else:
        # Without a fragment of its own it would inherit the form's, and the message would be out of sight.
        return redirect(f"{onward}#top", 303)
    # A name and a token that were typed in each other's fields end here.
    entries = {name: value for name, value in entries.items() if value.isprintable() and not is_token(value)}
    return page(Refusal(form, reason, entries)), status
