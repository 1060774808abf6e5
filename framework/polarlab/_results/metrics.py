"""What a metric says of how it is shown and drawn. One that is not loaded says nothing."""

from polarlab import capabilities
from polarlab._parts.registry import registry


def class_of(name: str) -> type | None:
    """The metric of this name, if its plugin is loaded."""
    entry = registry().entries["metric"].get(name)
    return entry.value if entry else None


def label_of(name: str) -> str:
    """What an axis or a legend calls the metric."""
    label = capabilities.label(class_of(name))
    return label if isinstance(label, str) else name


def is_block_rate(name: str) -> bool:
    """Whether the metric's value is a share of frames, and so belongs on the BLER's axis."""
    return capabilities.block_errors(class_of(name)) is not None


def counting(kind: str) -> list[str]:
    """The names of the metrics that count this kind of block error."""
    entries = registry().entries["metric"].items()
    return [name for name, entry in entries if capabilities.block_errors(entry.value) == kind]
