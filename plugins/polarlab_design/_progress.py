"""Shows the best code so far on standard error: a line for each round, over a bar."""

from typing import Any, Self

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from polarlab import terminal
from polarlab_design._budget import Budget


class Progress:
    """If not `wanted`, it shows nothing. The bar needs a terminal."""

    def __init__(self, budget: Budget, wanted: bool) -> None:
        self._budget, self._wanted = budget, wanted
        self._doing, self._rounds = "Searching", 0
        self._live = Live(console=terminal.err(), transient=True, get_renderable=self._bar)

    def __enter__(self) -> Self:
        if self._wanted and not terminal.is_plain(terminal.err()):
            self._live.start()
        return self

    def __exit__(self, *_: Any) -> None:
        self._live.stop()

    def tell(self, news: str) -> None:
        self._rounds += 1
        self._say(f"Round {self._rounds}, {news}")

    def begin_comparison(self, baselines: str) -> None:
        self._doing = "Comparing"
        self._say(f"Comparing with {baselines}")

    def _say(self, text: str) -> None:
        if self._wanted:
            terminal.err().print(f"{self._budget.elapsed:4.0f}s  {text}", soft_wrap=True)

    def _bar(self) -> Table:
        spent, line = min(self._budget.spent, 1), Table.grid(padding=(0, 1))
        line.add_row(
            self._doing,
            ProgressBar(1, spent, width=20),
            f"{spent:.0%}  Ctrl-C keeps the best so far.",
        )
        return line
