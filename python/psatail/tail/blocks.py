"""Draws in blocks with seeds of their own, so that it does not matter who makes them."""

from __future__ import annotations

import copy
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from psatail.runtime import limits
from psatail.runtime.workers import run_tasks
from psatail.tail.sample import Question, Sample

_BLOCK = 8192
_BLOCKS_AT_ONCE = 1024

# Adds the draws or runs with these numbers to the sample. It must pickle.
Work = Callable[[Question, range, Generator, Sample], None]


class _Job(NamedTuple):
    work: Work
    question: Question
    empty: Sample
    seed: int


def fill(
    sample: Sample, question: Question, work: Work, rng: Generator, block: int = _BLOCK
) -> Sample:
    """On the question's executor, or else on the threads that the limits allow."""
    subject, executor, allowed = question.subject, question.executor, limits.current()
    job = _Job(work, question._replace(executor=None), sample.blank(), int(rng.integers(2**63)))
    starts = range(0, sample.count, block)
    with ExitStack() as stack:
        if executor is None and subject.thread_safe and min(allowed.threads, len(starts)) > 1:
            executor = stack.enter_context(ThreadPoolExecutor(allowed.threads))
            stack.enter_context(limits.using(allowed._replace(threads=1)))
        stack.enter_context(limits.using(limits.current()._replace(progress=None)))
        for first in range(0, len(starts), _BLOCKS_AT_ONCE):
            some = starts[first : first + _BLOCKS_AT_ONCE]
            tasks = [range(start, min(start + block, sample.count)) for start in some]
            for part, evaluations in run_tasks(_perform, job, tasks, executor):
                with limits.using(allowed):
                    subject.count(evaluations)
                    sample.absorb(part)
    return sample.close()


def _perform(job: _Job, numbers: range) -> tuple[Sample, int]:
    subject = copy.copy(job.question.subject)  # with a count of its own
    subject.evaluations = 0
    part, rng = job.empty.blank(), np.random.default_rng([job.seed, numbers.start])
    job.work(job.question._replace(subject=subject), numbers, rng, part)
    return part, subject.evaluations
