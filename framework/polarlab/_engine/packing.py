"""Sends a job to a worker in another process, which must run the very same parts."""

import pickle

from polarlab._errors import InputError
from polarlab._estimators.job import Job
from polarlab._parts.naming import name_of, spec_of
from polarlab._parts.registry import registry
from polarlab._results.identity import is_importable, part_revision, with_nested


def pack(job: Job) -> bytes:
    """The job as bytes, with the plugin files and any classes that a worker could not import."""
    import cloudpickle

    try:
        content = cloudpickle.dumps(job)
    except Exception as error:
        raise InputError(
            f"The parts {', '.join(map(name_of, job.parts))} cannot be sent to workers ({error})."
            " Create such objects in `prepare`, or use one worker."
        ) from None
    return pickle.dumps((list(registry().files.values()), content, _versions(job)))


def unpack(packed: bytes) -> Job:
    """Undo `pack`. Parts that differ from the sender's are refused, as their counts would too."""
    files, content, expected = pickle.loads(packed)
    try:
        for file in files:
            registry().load_file(file)
        job: Job = pickle.loads(content)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"A worker cannot import a part ({error}). Install its package where the workers run,"
            " or use one worker."
        ) from None
    for part, own, theirs in zip(job.parts, _versions(job), expected, strict=True):
        if own != theirs:
            raise InputError(
                f"A worker's copy of {name_of(part)} differs from the one that started the run."
                " If it was edited, restart Python; on a cluster, install the same version."
            )
    for provenance in job.provenances:
        provenance.require_same_data()
    return job


def _versions(job: Job) -> list[str]:
    """For each part, a text that is equal in two processes if they would run it alike."""
    versions = [
        " ".join(part_revision(each) for each in with_nested(part) if is_importable(type(each)))
        for part in job.parts
    ]
    versions[0] += spec_of(job.channel, short=True)  # it seeds the noise
    return versions
