"""The long-running process: its timers, signals, HTTP server and metrics."""
