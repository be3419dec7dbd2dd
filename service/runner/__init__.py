"""The machinery under the stages: what is due, who does it, and where it runs."""
