"""What the axis of a channel's parameter is called, in every figure."""

from polarlab.figures._text import Typeset

AXES = {
    "ebn0": Typeset("Eb/N0 (dB)", "$E_b/N_0$ (dB)"),
    "esn0": Typeset("Es/N0 (dB)", "$E_s/N_0$ (dB)"),
    "sigma": Typeset("Noise deviation sigma", r"Noise deviation $\sigma$"),
    "epsilon": Typeset("Erasure probability", r"Erasure probability $\epsilon$"),
    "erasures": "Erasures in a frame",
    "p": Typeset("Crossover probability", "Crossover probability $p$"),
}


def axis_label(parameter: str) -> str:
    """The label for a channel's parameter. One that is not known here stands for itself.

    That of a wrapped channel, such as `channel.ebn0`, has the same label as the plain one.

    >>> print(axis_label("p"), axis_label("taps"), sep="; ")
    Crossover probability; taps
    """
    return AXES.get(parameter.rpartition(".")[2], parameter)
