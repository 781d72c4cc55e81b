"""Confirming, dating and following a drift. No I/O, no clock."""
