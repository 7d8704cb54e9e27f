"""The Tuning page: the parameter map, replayed and pinned runs, and the phase diagram."""
