"""The two errors that the package raises on purpose."""


class InputError(ValueError):
    """An argument or file is malformed. The message names the entry and the fix."""


class InfeasibleError(Exception):
    """No feasible point was found. `proven` tells whether none exists."""

    def __init__(self, reason: str, proven: bool = True) -> None:
        super().__init__(reason, proven)
        self.reason = reason
        self.proven = proven

    def __str__(self) -> str:
        verdict = "Proven infeasible" if self.proven else "No feasible point found (not proven infeasible)"
        return f"{verdict}. {self.reason}"
