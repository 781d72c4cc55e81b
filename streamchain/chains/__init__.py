"""The three chain definitions and their ranking. No I/O, no clock."""
