"""The one exception that stands for a user's mistake."""

from pydantic import ValidationError


class InputError(ValueError):
    """A file, option or scenario cannot be used. The message names the cause."""


def explain(error: ValidationError) -> str:
    """Pydantic's complaints as one line, each with the setting and the value it is about."""
    complaints = []
    for item in error.errors()[:5]:
        where = " ".join(str(part + 1 if isinstance(part, int) else part)[:40] for part in item["loc"])
        what = item["msg"].removeprefix("Value error, ").replace("Input should", "should")
        if item["type"] == "extra_forbidden":
            what = "is not a known setting"
        elif isinstance(item["input"], str | int | float):
            what += f" (got {str(item['input'])[:40]!r})"
        complaints.append(f"{where}: {what}" if where else what)
    return "; ".join(complaints)
