"""What all routes share: checked input, paging, JSON and CSV."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import wraps
from typing import Any, Literal, TypeVar, get_type_hints

from flask import Blueprint, Response, json, request
from pydantic import Field
from werkzeug.exceptions import BadRequest

from ...config.schema import Zone
from ...reports.csvtext import to_csv
from ...store.alerts.outbox import stamp
from ...store.console import Slice
from ..access import require_permission
from ..context import link, visit
from ..inputs import Date, Input, PageNumber, from_json, from_query

ROOT = "/api/v1"
PAGE_ROWS = 100
MAX_CSV_ROWS = 25_000

routes = Blueprint("api", __name__, url_prefix=ROOT)
INDEX: list[dict[str, Any]] = []

View = TypeVar("View", bound=Callable[..., Any])


class Listing(Input):
    limit: int | None = Field(default=None, ge=1, le=1000)
    format: Literal["json", "csv"] = "json"

    @property
    def is_export(self) -> bool:
        """A spreadsheet would not know that a page is only a part, so CSV is whole unless a limit is asked for."""
        return self.format == "csv" and self.limit is None

    @property
    def size(self) -> int:
        return self.limit or (MAX_CSV_ROWS if self.is_export else PAGE_ROWS)


class Paged(Listing):
    page: PageNumber = 1

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.size

    def cut(self, items: Sequence[Any]) -> Sequence[Any]:
        """With one more than the page holds, which shows whether another follows."""
        return items[self.offset : self.offset + self.size + 1]


class OfZone(Paged):
    zone: str | None = None

    def zones(self) -> Sequence[Zone]:
        """The one that is named, or else all."""
        return visit().config.zones if self.zone is None else [visit().zone(self.zone)]

    def part(self, first: date | None = None, last: date | None = None) -> Slice:
        return Slice(visit().chosen_id(self.zone), first, last, self.offset, self.size + 1)


class OfDay(OfZone):
    date: Date | None = None


def route(method: str, rule: str) -> Callable[[View], View]:
    """The view's `given` is its checked query string or, for a POST, its checked body."""

    def add(view: View) -> View:
        kind: type[Input] = get_type_hints(view).get("given", Input)

        @wraps(view)
        def answer(**from_path: str) -> Response:
            if method == "POST":
                require_permission()
            given = from_json(kind) if method == "POST" else from_query(kind, strict=True)
            result = view(**from_path) if kind is Input else view(given=given, **from_path)
            return result if isinstance(result, Response) else _json(result)

        routes.add_url_rule(rule, view_func=answer, methods=[method], strict_slashes=bool(rule))
        path = ROOT + rule.replace("<name:", "<").replace("<", "{").replace(">", "}")
        names = {"body" if method == "POST" else "query": kind.names()}
        INDEX.append({"method": method, "path": path, "summary": view.__doc__, **names})
        return view

    return add


def paged(
    given: Paged,
    name: str,
    items: Sequence[dict[str, Any]],
    columns: Sequence[str],
    flatten: Callable[[dict[str, Any]], dict[str, Any]] = dict,
) -> Response:
    following = {"page": given.page + 1} if len(items) > given.size else None
    return listed(given, name, items[: given.size], following, columns, flatten)


def listed(
    given: Listing,
    name: str,
    items: Sequence[dict[str, Any]],
    following: dict[str, Any] | None,
    columns: Sequence[str],
    flatten: Callable[[dict[str, Any]], dict[str, Any]],
) -> Response:
    if following and given.is_export:
        raise BadRequest(f'This export has over {len(items):,} rows. Narrow it, or page through it with "limit".')
    address = link(request.path, **(request.args.to_dict() | following)) if following else None
    if given.format == "json":
        response = _json({"items": items, "next": address})
    else:
        rows = ([_plain(row.get(column)) for column in columns] for row in map(flatten, items))
        response = Response(to_csv(columns, rows), mimetype="text/csv")
        response.headers["Content-Disposition"] = f"attachment; filename=peakward-{name}.csv"
    if address:
        response.headers["Link"] = f'<{address}>; rel="next"'
    return response


def _json(value: object) -> Response:
    return Response(json.dumps(value, default=_plain, sort_keys=False) + "\n", mimetype="application/json")


def _plain(value: object) -> object:
    return stamp(value) if isinstance(value, datetime) else value.isoformat() if isinstance(value, date) else value
