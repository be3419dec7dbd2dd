"""Load, weather and forecasts from files, as historians, meters and people save them.

formats/   bytes -> a table with a header
layout/    a table -> readings, through cells/
roles/     readings of several tables -> a canonical frame
source.py  which files to read, and what to remember of them
"""

from .context import Ambiguous, Assumption, Caution, DailyLoad, Question
from .source import FileSource, read_file
from .table import read_table

__all__ = ["Ambiguous", "Assumption", "Caution", "DailyLoad", "FileSource", "Question", "read_file", "read_table"]
