"""The two ways into ERCOT's reports: its public API, with an account, and the last weeks' files, without."""

import time
from datetime import UTC, datetime
from functools import cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from ..errors import SourceError
from ..http import Client, Host, Pace, Reply, StatusError

API = Host("https://api.ercot.com", Pace(28, 60))
SIGN_IN = Host("https://ercotb2c.b2clogin.com", Pace(5, 1))
SITE = Host("https://www.ercot.com", Pace(2, 1))
PREFIX = "/api/public-reports"
TOKEN_PATH = "/ercotb2c.onmicrosoft.com/B2C_1_PUBAPI-ROPC-FLOW/oauth2/v2.0/token"
CLIENT_ID = "fec253ea-0d06-4272-a5e6-b478baeecd70"
"""Public, and the same for every user."""
TOKEN_SECONDS = 50 * 60
CENTRAL = "America/Chicago"
PAGE_ROWS = 10_000
MAX_PAGES = 200
SAME_COLUMNS = {
    "northc": "northcentral",
    "southc": "southcentral",
    "systemtotal": "total",
    "operday": "day",
    "operatingday": "day",
    "deliverydate": "day",
}


def column(name: str) -> str:
    """One name for a column that reports spell in several ways: NORTH_C, northC, NorthCentral."""
    plain = "".join(filter(str.isalnum, name.lower()))
    return SAME_COLUMNS.get(plain, plain)


def plain_rows(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """`records` under the names that `column` gives, each with a dstflag."""
    names = {name: column(name) for name in {name for record in records for name in record}}
    return [{"dstflag": "N"} | {names[name]: each for name, each in record.items()} for record in records]


def is_set(flag: object) -> bool:
    return str(flag).strip().lower() in ("y", "true")


class Api:
    def __init__(self, client: Client, username: str, password: str, key: str) -> None:
        self._client = client
        self._account = {"username": username, "password": password}
        self._key = key
        self._token = ""
        self._expires = 0.0

    def rows(self, report: str, query: dict[str, Any]) -> list[dict[str, Any]]:
        rows = []
        for page in range(1, MAX_PAGES + 1):
            reply = self._get(f"{PREFIX}/{report}", {**query, "size": PAGE_ROWS, "page": page})
            names = [field["name"] for field in reply["fields"]]
            rows += [dict(zip(names, values, strict=True)) for values in reply["data"]]
            if page >= reply.get("_meta", {}).get("totalPages", 1):
                return rows
            if not reply["data"]:
                break
        raise SourceError(f"ERCOT: the pages of {report} end short of its total. It may work later.", retryable=True)

    def _get(self, path: str, query: dict[str, Any]) -> Any:
        new = time.monotonic() >= self._expires
        if new:
            self._sign_in()
        headers = {"Authorization": f"Bearer {self._token}", "Ocp-Apim-Subscription-Key": self._key}
        try:
            return self._client.get(API, path, Reply.json, query, headers=headers)
        except StatusError as error:
            if error.status != 401 or new:
                raise
        self._expires = 0
        return self._get(path, query)

    def _sign_in(self) -> None:
        form = {
            **self._account,
            "grant_type": "password",
            "response_type": "id_token",
            "client_id": CLIENT_ID,
            "scope": f"openid {CLIENT_ID} offline_access",
        }
        try:
            token = self._client.get(SIGN_IN, TOKEN_PATH, Reply.json, form=form).get("id_token")
        except StatusError as error:
            if error.status not in (400, 401):
                raise
            token = None
        if not token or not isinstance(token, str):
            raise SourceError("ERCOT: it refused the sign-in. Check username and password.")
        self._client.keep_secret(token)
        self._token, self._expires = token, time.monotonic() + TOKEN_SECONDS


class Document(NamedTuple):
    published: datetime
    number: str


class Site:
    def __init__(self, client: Client) -> None:
        self._client = client
        self.documents = cache(self._documents)

    def _documents(self, report: int) -> list[Document]:
        """The report's CSV files, oldest first."""
        listing = self._client.get(SITE, "/misapp/servlets/IceDocListJsonWS", Reply.json, {"reportTypeId": report})
        found = []
        for entry in listing["ListDocsByRptTypeRes"]["DocumentList"]:
            name, stamp = entry["Document"]["FriendlyName"], entry["Document"]["PublishDate"]
            if "_csv" in name:
                # In the repeated hour the stated offset can be wrong; the name says which pass it is.
                local = datetime.fromisoformat(stamp).replace(tzinfo=ZoneInfo(CENTRAL), fold=int("xhr" in name))
                found.append(Document(local.astimezone(UTC), entry["Document"]["DocID"]))
        return sorted(found)

    def rows(self, document: Document, column: str = "HourEnding") -> list[dict[str, str]]:
        """A document never changes: a correction is posted under a new number."""

        def read(reply: Reply) -> list[dict[str, str]]:
            return [row for member in reply.members() for row in member.reply.rows(column)]

        query = {"doclookupId": document.number}
        return self._client.get(SITE, "/misdownload/servlets/mirDownload", read, query, final=bool)

    def dashboard(self, name: str) -> Any:
        """What one of the site's charts shows, for the whole system."""
        return self._client.get(SITE, f"/api/1/services/read/dashboards/{name}.json", Reply.json, optional=True)
