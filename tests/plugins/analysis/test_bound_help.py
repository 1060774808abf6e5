"""The help of `polarlab bound` keeps up with the bounds."""

import typing

import polarlab_analysis
from polarlab_analysis._commands import bound


def test_the_help_names_every_bound():
    _, argument = typing.get_args(bound.__annotations__["names"])
    assert set(argument.help.rstrip(".").split(", ")) == set(polarlab_analysis.polarlab_bounds())
