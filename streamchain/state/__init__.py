"""The checkpoint format and its stores."""
