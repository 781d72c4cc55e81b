"""Machines that wear on cue, and the means to publish them or a recording."""
