"""How many cores a process may use."""

import os

#: Where Slurm, Torque, Grid Engine and LSF say what a job was given. They need not enforce it.
_ALLOCATIONS = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "PBS_NUM_PPN",
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
)


def cores() -> int:
    """The cores of this process's affinity and container, but no more than its batch job has."""
    import loky  # slow to import

    names = list(_ALLOCATIONS)
    if "PBS_JOBID" in os.environ:  # outside PBS, other programs use this name too
        names.append("NCPUS")
    given = (os.environ.get(name, "").strip() for name in names)
    return min([loky.cpu_count(), *(int(n) for n in given if n.isdecimal() and int(n))])
