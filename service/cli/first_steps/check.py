"""`peakward check`."""

from collections import Counter

import typer

from ...config.secrets import redact
from ..options import DEFAULT_CONFIG, ConfigPath, Now, ZoneOption, parse_now


def check(config: ConfigPath = DEFAULT_CONFIG, zone: ZoneOption = None, now: Now = None) -> None:
    """Try the config, its database and every source, and say what to mend. Nothing is stored or sent."""
    from ...runner.runtime import open_runtime
    from ...setup.checks import findings

    verdicts: Counter[str] = Counter()
    with open_runtime(config, parse_now(now), prepare=False) as runtime:
        zones = [runtime.config.zone(zone)] if zone else runtime.config.zones
        for finding in findings(runtime.config, runtime.store, zones, runtime.now()):
            verdicts[finding.verdict] += 1
            lines = [f"{finding.verdict:<8} {finding.subject}", *(f"{'':<11}{line}" for line in finding.lines)]
            print(redact("\n".join(lines)), flush=True)
    print(f"\n{verdicts['ok']} ok, {verdicts['warning']} with a warning, {verdicts['failed']} failed.")
    raise typer.Exit(1 if verdicts["failed"] else 0)
