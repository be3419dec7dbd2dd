"""Weather services: observations, and forecasts with their issue times."""
