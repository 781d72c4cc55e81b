"""The ring, the left matrix profile and the INNS. NumPy and Numba only: no I/O, no clock."""
