"""Planning studies as tables, JSON and HTML reports, for the commands and for the daemon."""
