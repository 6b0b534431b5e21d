"""The same results on threads, on processes and on a Dask cluster that listens on loopback."""

import json
import multiprocessing
import os
import socket
import threading
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from unittest import mock

import pytest
from distributed import Client, LocalCluster

import psatail
from command_line import results, run
from psatail import InputError, LimitError, PsatailWarning
from psatail.api.face import inner
from psatail.formats.mef.writer import mef_bytes
from psatail.runtime import limits, messages, workers
from psatail.runtime.workers import run_tasks
from psatail.solve.batches import batches
from worker_tasks import Fatal, allowed, faulty, multiply

SPAWN = multiprocessing.get_context("spawn")


@pytest.fixture(scope="module")
def client():
    # Even without a dashboard the scheduler serves HTTP, by default on every interface.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
        return
    pool = ThreadPoolExecutor(2) if request.param == "threads" else ProcessPoolExecutor(2, SPAWN)
    with pool:
        yield pool


@pytest.fixture(autouse=True)
def _no_quiet_fallback():
    """Work that fell back to this process would give the same results too."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "the executor failed")
        yield


@pytest.fixture(scope="module")
def plant(own_models):
    return psatail.load(own_models / "plant-a-lognormal.xml")


@pytest.fixture(scope="module")
def gates(plant):
    names = [key for key, one in inner(plant).document.events.items() if one.kind == "gate"]
    small = (
        top
        for top in plant.tops(names)
        if 15 < len(inner(plant).logic.events_under(inner(top).roots)) < 60
    )
    return [next(small) for _ in range(20)]


def studied(plant, executor):
    options = {"cutoffs": (1e-7, 1e-8), "samples": 3000, "method": "rea", "ranking": 3, "rng": 1}
    found = psatail.sweep(plant.top(), executor=executor, **options)
    draws = [one.values.tolist() for one in found.distributions]
    return found.rows, found.growth, found.ranking, draws


def test_a_sweep(plant, executor):
    assert studied(plant, executor) == studied(plant, None)


def test_many_tops(gates, executor):
    assert len(batches([inner(top) for top in gates])) > 2
    here, there = (psatail.cut_sets(gates, cutoff=1e-9, executor=one) for one in (None, executor))
    assert [sets.to_dict() for sets in there] == [sets.to_dict() for sets in here]
    assert [sets.count for sets in there] == [top.cut_sets(cutoff=1e-9).count for top in gates]
    assert all(inner(sets).quantity is inner(top) for sets, top in zip(there, gates, strict=True))
    here, there = (psatail.probabilities(gates, executor=one) for one in (None, executor))
    assert there == here == pytest.approx([top.probability() for top in gates], rel=1e-12, abs=0)


def test_limits_reach_the_workers(executor):
    threads = limits.current().threads + 1
    with psatail.limits(time_limit=1000, memory="64M", threads=threads):
        ((seconds, *rest),) = run_tasks(allowed, None, [0], executor)
        first, *_ = run_tasks(allowed, None, range(4), executor, share_time=True)
    assert (900 < seconds <= 1000, rest) == (True, [2**26, threads])
    assert 400 < first[0] <= 500
    assert next(run_tasks(allowed, None, [0], executor)) == (None, limits.current().memory, 1)


def test_errors_and_warnings_come_back(executor):
    with pytest.warns(PsatailWarning, match="odd"), pytest.raises(InputError, match="bad 1"):
        list(run_tasks(faulty, None, range(4), executor))


@pytest.mark.parametrize(
    "command",
    [
        ("sweep", "--samples", 100, "--factor", 2),
        ("mcs", "--cutoff", 1e-9),
        ("probability",),
        ("importance",),
        ("importance", "--total", "--top", "core-damage"),
        ("compare", "--top", "core-damage", "--change", "operator=true"),
        ("sweep", "--total", "--samples", 100),
        ("interval", "--factor", 2),
        ("interval", "--factor", 2, "--method", "cauchy"),
        ("interval", "--total", "--factor", 2, "--cutoff", 1e-12),
        ("uncertainty", "--total", "--samples", 1000),
        ("uncertainty", "--samples", 100_000, "--error-factor", 3),
        ("tail", "--top", "long-blackout", "--quantile", 0.999, "--error-factor", 3),
    ],
    ids=lambda command: command[0],
)
def test_the_scheduler_option(client, own_models, command):
    def figures(*more):
        found = results(*command, own_models / "event-tree.xml", *more)
        for row in (row for one in found for row in one.get("rows", ())):
            del row["seconds"]
        return found

    def parcels():
        return client.run(lambda: set(messages._opened))

    before = parcels()
    assert figures("--scheduler", client.scheduler.address) == figures()
    assert parcels() != before


@pytest.fixture(scope="module")
def example(own_models):
    """It has several initiators, so its total is split."""
    return own_models / "example-plant.xml"


@pytest.fixture
def sent():
    """The functions of the work that went to an executor."""
    found, start = [], workers._Dispatch

    def dispatch(work, shared, *rest):
        solve = getattr(shared, "solve", work)
        found.append(getattr(solve, "func", solve).__module__.removeprefix("psatail."))
        return start(work, shared, *rest)

    with mock.patch.object(workers, "_Dispatch", dispatch):
        yield found


@pytest.mark.filterwarnings("ignore:the reduced model takes")
def test_a_reduced_total(example, executor, sent):
    total = psatail.load(example).total()
    here, there = (psatail.reduce(total, cutoff=1e-8, executor=one) for one in (None, executor))
    assert mef_bytes(inner(there).document) == mef_bytes(inner(here).document)
    assert sent == ["solve.shared_search"]


def test_the_range_of_a_total(example, executor, sent):
    total = psatail.load(example).total()
    here, there = (
        psatail.interval(total, factor=2, cutoff=1e-9, executor=one) for one in (None, executor)
    )
    assert (there.to_dict(), sent) == (here.to_dict(), ["solve.shared_search"])
    with pytest.raises(InputError, match="cannot share one range"):
        psatail.interval(total, factor=2, executor=executor)


def test_reduce_with_a_scheduler(client, example, sent):
    command = "reduce", example, "--cutoff", 1e-6
    here, there = run(*command), run(*command, "--scheduler", client.scheduler.address)
    assert (there.status, there.out, sent) == (0, here.out, ["solve.shared_search"])


@pytest.mark.parametrize("choice", [(), ("--total",)], ids=["sequences", "total"])
def test_regress_with_a_scheduler(client, example, tmp_path, sent, choice):
    baseline, scheduler = tmp_path / "baseline.json", ("--scheduler", client.scheduler.address)
    assert run("regress", baseline, "--record", example, "--cutoff", 1e-9, *choice).status == 0
    assert run("regress", baseline, "--tolerance", 1e-14, *scheduler).status == 0
    assert sent == ["solve.shared_search", "solve.probability"]
    assert run("regress", baseline, "--cutoff", 1e-6, *scheduler).status == 1


def test_a_report_with_a_scheduler(client, example, sent):
    def figures(*more):
        (found,) = results("report", example, "--total", "--samples", 1000, *more)
        for row in found["convergence"]["rows"]:
            del row["seconds"]
        return found

    there = figures("--scheduler", client.scheduler.address)
    here = figures()
    # A total's sets are added up in another order once its initiators are solved apart.
    for key in ("by_end_state", "by_initiator", "by_sequence"):
        for row in here["mcs"][key]:
            row |= {name: pytest.approx(row[name], rel=1e-14, abs=0) for name in ("rea", "mcub")}
    # Workers use one BLAS thread and this process may use more, which rounds a tail's weights.
    here["tail"] = json.loads(
        json.dumps(here["tail"]), parse_float=lambda x: pytest.approx(float(x), rel=1e-5, abs=0)
    )
    assert there == here
    assert not there["left_out"]
    parts = {"solve.shared_search", "analysis.importance.sums", "sampling.blocks"}
    assert parts | {"analysis.sweep.truncation"} <= set(sent)


def test_a_written_report(own_models, tmp_path, sent):
    top = psatail.load(own_models / "pressure-tank.xml").top()
    here, there = tmp_path / "here.html", tmp_path / "there.html"
    psatail.write_report(top, here)
    with ThreadPoolExecutor(2) as pool:
        psatail.write_report(top, there, executor=pool)
    assert there.read_text() == here.read_text()
    assert "solve.shared_search" in sent


def killing(marker):
    """The first worker to open a parcel dies."""
    pack = messages.SharedPayload.of
    return mock.patch.object(
        messages.SharedPayload, "of", lambda work, shared: pack(work, Fatal(shared, marker))
    )


def test_a_dask_worker_dies(client, plant, tmp_path):
    with killing(tmp_path / "died"):
        assert studied(plant, client) == studied(plant, None)
    assert int((tmp_path / "died").read_text()) != os.getpid()


def test_a_pool_breaks(plant, tmp_path):
    with (
        ProcessPoolExecutor(1, SPAWN) as pool,
        killing(tmp_path / "died"),
        pytest.warns(PsatailWarning, match="BrokenProcessPool.*runs in this process"),
    ):
        assert studied(plant, pool) == studied(plant, None)


class Inline(Executor):
    """Has only the public interface, and keeps what it was sent."""

    def __init__(self, forgetful=False):
        self.orders = []
        self._forgetful = forgetful

    def submit(self, function, order):
        self.orders.append(order)
        if self._forgetful:
            messages._opened.clear()
        future = Future()
        future.set_result(function(order))
        return future


def test_what_tasks_share_is_not_sent_with_each():
    for executor, sent in ((Inline(), 8), (Inline(forgetful=True), 100)):
        assert list(run_tasks(multiply, 3, range(100), executor)) == list(range(0, 300, 3))
        assert sum(order.contents is not None for order in executor.orders) == sent


def test_a_worker_of_another_version_refuses():
    order = messages.SharedPayload.of(multiply, 3).message(
        1, messages.WorkerLimits(None, None, 1), True
    )
    order.version = "0.0"
    assert "install 0.0 on every worker" in str(messages.serve(order).error)


def test_work_that_does_not_pickle_is_bad_input():
    with pytest.raises(InputError, match="cannot be sent"):
        list(run_tasks(multiply, lambda: 0, [1], Inline()))


def test_busy_workers_do_not_outlast_the_time_limit(gates):
    free = threading.Event()
    with ThreadPoolExecutor(1) as pool, mock.patch.object(workers, "_GRACE_SECONDS", 0):
        pool.submit(free.wait, 30)
        for call in (psatail.sweep, psatail.cut_sets):
            with psatail.limits(time_limit=0.1), pytest.raises(LimitError, match="time limit"):
                call(gates, executor=pool)
        free.set()


def test_a_scheduler_that_does_not_answer_is_bad_input(own_models):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{closed.getsockname()[1]}", "nonsense://127.0.0.1:", ""):
            outcome = run(
                "sweep", own_models / "standby.xml", "--scheduler", address, "--time-limit", 0.5
            )
            assert (outcome.status, "tcp://host:8786" in outcome.err) == (2, True)
