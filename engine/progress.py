"""How long work tells its caller what it is doing."""


class Progress:
    """Receives progress and shows nothing. Front ends override the two methods."""

    def stage(self, name: str, done: int, total: int) -> None:
        """Work called `name` is under way; `done` of `total` parts are finished."""

    def note(self, text: str) -> None:
        """Something was found, assumed or left out."""


SILENT = Progress()
