"""The real daemon on a simulated fleet, with nothing to set up."""
