"""The operator's last word."""

from datetime import datetime

from .call import Call, Override


def obey(call: Call | None, override: Override | None, now: datetime) -> Call | None:
    """The call as the clock and the operator's latest order leave it. It needs no forecast."""
    call, minute = call and call.at(now), now.replace(second=0, microsecond=0)
    if override is None or now >= override.expires_at:
        return call
    if override.kind == "force":
        return _forced(call, override, minute).at(now)
    if call is None or call.state in ("ended", "withdrawn"):
        return call
    if override.kind == "extend":
        return call._replace(ends_at=max(call.ends_at, override.expires_at)) if call.is_firm else call
    return _held(call, override, minute).at(now)


def _forced(call: Call | None, override: Override, now: datetime) -> Call:
    starts_at = max(override.starts_at or now, now)
    if call is not None and call.state == "running":
        # A run that is under way is never broken off: it either leads into the forced one, or ends first.
        return call._replace(ends_at=override.expires_at) if starts_at <= call.ends_at else call
    return Call("called", starts_at, override.expires_at, call.moves if call else 0)


def _held(call: Call, override: Override, now: datetime) -> Call:
    if call.state == "running" and call.starts_at < now:
        return call._replace(ends_at=now)
    if call.starts_at >= override.expires_at:
        return call
    return call._replace(state="withdrawn")
