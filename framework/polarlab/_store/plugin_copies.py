"""The copies of plugin files that a results folder keeps under plugins/.

They are there for the user to pass to --plugin. Reading results never loads them.
"""

from collections.abc import Iterable
from pathlib import Path

from polarlab._parts.registry import registry
from polarlab.textfiles._writing import replacing

#: A copy's name ends in eight digits of a hash, so that each edit of a plugin has its own.
_COPIES = "*-" + "[0-9a-f]" * 8 + ".py"


def keep_loaded_plugins(folder: Path) -> None:
    for file in registry().files.values():
        path = Path(file.path)
        if path.parent != (folder / "plugins").resolve():  # otherwise it is a copy already
            _keep(folder, f"{path.stem}-{file.module_name[-8:]}.py", file.source)


def carry_over(sources: Iterable[Path], folder: Path) -> None:
    """Give a folder the copies that other folders have."""
    for source in sources:
        for copy in (source / "plugins").glob(_COPIES):
            _keep(folder, copy.name, copy.read_bytes())


def _keep(folder: Path, name: str, content: bytes) -> None:
    if not (copy := folder / "plugins" / name).exists():
        copy.parent.mkdir(exist_ok=True)
        with replacing(copy) as file:
            file.write(content)
