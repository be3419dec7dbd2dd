"""The headers of every reply, and errors in words: JSON for the API and a page for people."""

from flask import Flask, Response, make_response, render_template, request
from werkzeug import exceptions as http

from ..config.errors import InputError
from ..store import DatabaseDown
from ..store.alerts import NoSuchAlert

MAX_BODY_BYTES = 64 * 1024
MAX_ADDRESS_BYTES = 4096

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    # With no-referrer a browser would send "Origin: null" with the console's own forms.
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_PLAINLY: dict[type[Exception], str] = {
    http.NotFound: "There is nothing at this address.",
    http.MethodNotAllowed: "This address does not take that method. Changes are made by POST, and reading by GET.",
    http.RequestEntityTooLarge: f"The request is too large. Send at most {MAX_BODY_BYTES // 1024} KB.",
    http.InternalServerError: "Peakward failed to answer. Its log has the cause.",
}


def is_api() -> bool:
    return request.path.startswith("/api/")


def worded(error: InputError) -> str:
    """The store words its errors to follow "peakward: "."""
    return str(error)[:1].upper() + str(error)[1:]


def install(app: Flask) -> None:
    app.config["MAX_CONTENT_LENGTH"] = MAX_BODY_BYTES
    app.before_request(_check_size_and_encoding)
    app.after_request(_add_headers)
    app.register_error_handler(http.HTTPException, _answer)
    app.register_error_handler(InputError, _answer_bad_input)
    app.register_error_handler(DatabaseDown, _answer_outage)


def _check_size_and_encoding() -> None:
    if (request.content_length or 0) > MAX_BODY_BYTES:
        raise http.RequestEntityTooLarge
    if len(request.path) + len(request.query_string) > MAX_ADDRESS_BYTES:
        raise http.RequestURITooLarge(f"The address is too long. Keep it under {MAX_ADDRESS_BYTES:,} characters.")
    try:
        request.query_string.decode()
    except UnicodeDecodeError:
        raise http.BadRequest("The address is not UTF-8. Percent-encode it.") from None


def _add_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _answer(error: http.HTTPException) -> Response:
    stock = error.description == type(error).description
    message = _PLAINLY.get(type(error), error.description) if stock else error.description
    page = "sign_in.html" if error.code == 401 else "error.html"
    body = {"error": message} if is_api() else render_template(page, error=error, message=message)
    response = make_response(body, error.code or 500)
    response.headers.extend((name, value) for name, value in error.get_headers() if name != "Content-Type")
    return response


def _answer_bad_input(error: InputError) -> Response:
    if isinstance(error, NoSuchAlert):
        return _answer(http.NotFound("There is no alert with that id. Find it in the list of alerts."))
    return _answer(http.BadRequest(worded(error)))


def _answer_outage(_: DatabaseDown) -> Response:
    message = "Peakward is running but cannot use its database, so it can show and change nothing. Its log says why."
    return _answer(http.ServiceUnavailable(message, retry_after=15))
