"""When one request has been tried often enough."""

from dataclasses import dataclass

#: A request is given up after this many times the pauses in a row, even if the source answers others between.
_PATIENCE = 5


@dataclass
class Attempts:
    """A pause is the server's way to share out its quota, and no failure, as long as it answers between pauses."""

    most_failures: int
    most_pauses: int
    answers: int  # how many the source had given, to any request, at this one's last pause
    failures: int = 0
    pauses: int = 0
    pauses_in_a_row: int = 0

    def note_failure(self) -> None:
        self.failures += 1

    def note_pause(self, answers: int) -> None:
        self.pauses += 1
        self.pauses_in_a_row = 1 if answers > self.answers else self.pauses_in_a_row + 1
        self.answers = answers

    @property
    def made(self) -> int:
        return self.failures + self.pauses

    @property
    def are_spent(self) -> bool:
        return (
            self.failures >= self.most_failures
            or self.pauses_in_a_row >= self.most_pauses
            or self.pauses >= self.most_pauses * _PATIENCE
        )
