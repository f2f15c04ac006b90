"""The file of `--out`, which follows the results as they come."""

from pathlib import Path

from clkit.report.files import check_destination
from clkit.tui.results import Model


class Out:
    def __init__(self, path: Path) -> None:
        self.path, self._told = path, False
        self.saved: Model | None = None

    def keep(self, model: Model) -> str:
        """Save the model, unless that would replace a file that was there before. Return any news."""
        if self.saved is None and self.path.exists():
            told, self._told = self._told, True
            return "" if told else f"{self.path} exists. You will be asked about it when you quit."
        check_destination(self.path, tuple(model.KINDS), [model.data.file])
        model.save(self.path)
        self.saved = model
        return f"Saved {self.path}."
