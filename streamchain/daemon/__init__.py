"""The long-running process: it owns units of series, feeds them, and keeps them safe."""
