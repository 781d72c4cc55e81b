"""Metrics, alert sinks and pages. Reads immutable snapshots only."""
