"""The known codes that a design has to beat."""

import contextlib
import itertools
import logging
import math

import polarlab
from polarlab_design._search.channel_schedule import ChannelSchedule
from polarlab_design._task import Task

_PAPER = {(128, 64): ("proposed",), (512, 256): ("code-1", "code-2", "code-3")}
_LONGEST_5G, _CRC = 1024, "11"


def baselines(task: Task) -> list[str]:
    """The specs of the known codes that exist at this size, and that the decoder takes.

    If a CRC is asked for, each has it.

    >>> baselines(Task(N=32, K=16, channel="bsc:p=0.1", decoder="sc"))
    ['5g:N=32,K=16,crc=11', 'pw:N=32,K=16', 'pac:N=32,K=16', 'drm:r=2,m=5']
    """
    N, K, E = task.shape.N, task.K, task.shape.E
    size, own_crc = f"N={N},K={K}", task.crc_option
    specs = [f"{standard_order(N)}:{size},crc={task.crc or _CRC}"]
    specs += [f"pw:{size}{own_crc}", f"pac:{size}{own_crc}"]
    if E != N:
        # As in 5G, a low rate is punctured.
        matching = "repeat" if E > N else "puncture" if 16 * K <= 7 * E else "shorten"
        specs = [f"{spec},E={E},matching={matching}" for spec in specs]
    elif not task.crc:
        m = N.bit_length() - 1
        dimensions = itertools.accumulate(math.comb(m, r) for r in range(m))
        specs += [f"drm:r={r},m={m}" for r, dimension in enumerate(dimensions) if dimension == K]
        specs += [f"paper:name={name}" for name in _PAPER.get((N, K), ())]
    if task.E is not None:
        specs.insert(0, f"nr:link=uplink,A={K},E={E}")
    return [spec for spec in dict.fromkeys(specs) if _fits(spec, task) and _is_decoded(spec, task)]


def standard_order(N: int) -> str:
    return "5g" if N <= _LONGEST_5G else "pw"


def _fits(spec: str, task: Task) -> bool:
    with contextlib.suppress(polarlab.InputError):
        code = polarlab.code(spec)
        return task.crc is None or code.crc == task.shape.crc
    return False


def _is_decoded(spec: str, task: Task) -> bool:
    try:
        polarlab.link(spec, ChannelSchedule(task).channel, task.decoder).prepare()
    except polarlab.InputError as error:
        logging.getLogger("polarlab").warning(f"A baseline is left out. {error}")
        return False
    return True
