"""Which readings a historian's quality marks vouch for."""

import re

import numpy as np

from ..context import Context, counted, listed, quoted
from .labels import Labels

OPC_GOOD = range(192, 220)
LEAST_PERCENT_GOOD = 50
_GOOD = re.compile(r"|(good|ok|okay|valid|actual|normal|verified|measured|estimated?|substituted?)\b.*|[aef]|[sf]\d+")
_BAD = re.compile(
    r".*(bad|uncertain|questionable|doubtful|suspect|invalid|error|fail|stale|missing|timeout|offline|shutdown"
    r"|no data|no good|not |poor|null).*|n"
)


def good_rows(labels: Labels, column: str, context: Context) -> np.ndarray:
    marks = [_tidy(text) for text in labels.texts]
    verdicts = _verdicts(marks, column, context)
    good = np.array(verdicts, dtype=bool)[labels.codes()]
    if not good.all():
        bad = [text for text, verdict in zip(labels.texts, verdicts, strict=True) if not verdict]
        context.note(f"{counted(int((~good).sum()), 'row')} left out, because {quoted(column)} is {listed(bad, 4)}.")
    return good


def _verdicts(marks: list[str], column: str, context: Context) -> list[bool]:
    name = column.lower()
    if stated := {_tidy(mark) for mark in context.settings.good_quality}:
        return [mark in stated for mark in marks]
    numbers = {mark: float(mark.rstrip("% ")) for mark in marks if re.fullmatch(r"[0-9]+(\.[0-9]+)? ?%?", mark)}
    verdicts = {mark: False for mark in marks if _BAD.fullmatch(mark)}
    verdicts = {mark: True for mark in marks if _GOOD.fullmatch(mark)} | verdicts
    truths = {"true": True, "yes": True, "y": True, "1": True, "false": False, "no": False, "n": False, "0": False}
    if re.search("percent|pct|%", name):
        verdicts |= {mark: number >= LEAST_PERCENT_GOOD for mark, number in numbers.items()}
    elif re.search("opc|integrity", name) or any(number in OPC_GOOD for number in numbers.values()):
        verdicts |= {mark: number in OPC_GOOD for mark, number in numbers.items()}
    elif re.search("questionable|bad|invalid", name):
        verdicts |= {mark: not truth for mark, truth in truths.items()}
    elif re.search("good|valid", name):
        verdicts |= truths
    unknown = [mark for mark in marks if mark not in verdicts]
    if len(marks) == 1 and unknown:
        context.note(f"{quoted(column)} is {quoted(marks[0])} throughout, which was taken to mean good.")
        return [True]
    if unknown:
        cause = f"the column {quoted(column)} holds {listed(unknown, 6)}, which could mean good or bad"
        more = f" to name the good marks. {context.way('quality_column', 'none')} to keep every reading"
        raise context.ambiguous(cause, "good_quality", "MARK", choices=marks[:50], more=more)
    return [verdicts[mark] for mark in marks]


def _tidy(mark: str) -> str:
    return re.sub(r"(?<=[0-9]),(?=[0-9])", ".", mark.lower()).removesuffix(".0").replace("_", " ")
