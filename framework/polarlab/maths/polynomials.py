"""Polynomials as people type them. Tables and papers write one polynomial in several ways."""

from collections.abc import Sequence

from polarlab._errors import InputError
from polarlab.maths.crc import POLYNOMIALS, Crc

__all__ = ["octal_convolution"]

_WIDTH_HINT = "Write the leading term too (CRC-11 is 0xe21), or give crc_width."
#: Common CRCs whose degree is no multiple of 8, in a form that no table uses for another one.
_WELL_KNOWN = {*POLYNOMIALS.values(), 0xB, 0x13, 0x43, 0x180F}


def crc_of(written: str | Sequence[int], width: int | None) -> Crc:
    """The CRC of `crc=` and `crc_width=`. With a width, the leading term may be left out.

    >>> crc_of("0x8005", 16) == crc_of("0x18005", 16) == Crc(0x18005)
    True
    >>> crc_of([1, 0, 0, 1, 1], None) == Crc(0x13)
    True
    """
    if isinstance(written, str):
        text = written
    else:
        text = hex(_of_coefficients("crc", written))
        width = width or len(written) - 1
        if width != len(written) - 1:
            raise InputError(f"crc lists {len(written)} coefficients, so crc_width is not {width}.")
    polynomial = POLYNOMIALS.get(text) or int(text, 16)
    if width is not None:
        degree = polynomial.bit_length() - 1
        if degree > width or (text in POLYNOMIALS and degree != width):
            raise InputError(f"crc={text} has degree {degree}, which is not crc_width={width}.")
        polynomial |= 1 << width
    if polynomial % 2 == 0:
        raise InputError(
            f"crc={text} has no constant term, so it may be in reversed or in Koopman's notation."
            " Write the highest power first, down to the constant term: CRC-11 is 0xe21."
        )
    if polynomial == 1:
        raise InputError(f"crc={text} has degree 0. {_WIDTH_HINT}")
    crc = Crc(polynomial)
    if width is None and text not in POLYNOMIALS and may_lack_leading_term(text):
        raise InputError(
            f"crc={text} may or may not hold its leading term. If that is left out, give"
            f" {_wider(polynomial, text)}. For a CRC of degree {crc.length}, give"
            f" crc_width={crc.length}."
        )
    return crc


def may_lack_leading_term(text: str) -> bool:
    """Whether a hexadecimal polynomial may as well be the lower terms of a longer one."""
    polynomial, digits = int(text, 16), text.lower().removeprefix("0x")
    degree = polynomial.bit_length() - 1
    return digits.startswith("0") or not (degree % 8 == 0 or polynomial in _WELL_KNOWN)


def _wider(polynomial: int, text: str) -> str:
    for name, standard in POLYNOMIALS.items():
        if polynomial == standard ^ (1 << standard.bit_length() - 1):
            return f"crc={name}"
    width = max(4 * (len(text) - 2), polynomial.bit_length())
    return f"it, as in crc={polynomial | 1 << width:#x}, or its degree, as crc_width={width}"


def octal_convolution(key: str, digits: str | Sequence[int]) -> int:
    """The convolution that `key=digits` gives: octal digits, or the list c_0, c_1, ...

    Digits that may as well be binary are refused.

    >>> bin(octal_convolution("poly", "133")), octal_convolution("poly", [1, 0, 1])
    ('0b1011011', 5)
    """
    if not isinstance(digits, str):
        return _of_coefficients(key, digits)
    if len(digits) > 1 and set(digits) <= set("01"):
        octal = f"{int(digits, 2):o}"
        as_binary = octal if octal.strip("01") else _listed(int(digits, 2))
        raise InputError(
            f"{key}={digits} may be binary or octal. If it is binary, write {key}={as_binary};"
            f" if octal, {key}={_listed(int(digits, 8))}."
        )
    return int(digits, 8)


def _listed(polynomial: int) -> str:
    return f"[{','.join(f'{polynomial:b}')}]"


def _of_coefficients(key: str, coefficients: Sequence[int]) -> int:
    if not coefficients or coefficients[0] != 1 or not set(coefficients) <= {0, 1}:
        raise InputError(
            f"As a list, {key} holds every coefficient, each 0 or 1, and starts with a 1:"
            " x^4 + x + 1 is [1,0,0,1,1]."
        )
    return int("".join(map(str, coefficients)), 2)
