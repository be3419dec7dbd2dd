"""The service that an Apprise URL names. Apprise is slow to import, so only a config with such a URL does."""

from apprise import Apprise, AppriseAsset, NotifyBase

from .secrets import unlogged


def load_service(url: str) -> NotifyBase:
    """Raises ValueError, which never quotes the URL."""
    asset = AppriseAsset(app_id="Peakward", app_desc="Peakward", image_url_mask="", image_url_logo="")
    with unlogged():
        try:
            service = Apprise.instantiate(url, asset=asset) if "://" in url else None
        except Exception:
            service = None
    if service is None:
        raise ValueError(
            'this is neither a webhook ("https://...") nor a URL that Apprise accepts. '
            "Check its scheme and its parts against Apprise's page for the service."
        )
    return service


def service_at(url: str) -> str | None:
    """The name of the service whose own web address this is, if Apprise knows it."""
    try:
        return str(load_service(url).service_name)
    except ValueError:
        return None
