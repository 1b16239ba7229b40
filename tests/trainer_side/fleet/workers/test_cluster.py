"""Against a real Dask scheduler and real workers, each a process on loopback."""

import os
import socket
import sys
from contextlib import ExitStack

import dask.config
import pytest
from distributed import Client

from edge.errors import HeatcastError
from edge.formats.model_file import load_model
from tests.support.broker import HOST, wait_until
from tests.support.fleet import Cluster, children, has_ended, overview, start_fleet, write_site
from trainer.fit.options import Options
from trainer.fleet.driver import FleetSettings, run_fleet
from trainer.fleet.workers.cluster import fit_on_cluster


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def connect(stack, cluster, workers):
    client = stack.enter_context(Client(cluster.address, timeout=60, set_as_default=False))
    wait_until(lambda: len(client.nthreads()) == workers)
    return client


def run(folder, address, timeout="60s", tell=print):
    settings = FleetSettings(folder / "in", folder / "out", Options(families=("mlr",)), 600)
    with dask.config.set({"distributed.comm.timeouts.connect": timeout}):
        return run_fleet(settings, lambda jobs: fit_on_cluster(jobs, address, None, tell), lambda *_: None)


def test_every_site_is_fitted_though_one_of_two_workers_is_killed_mid_run(tmp_path, stack):
    for name in "ab":
        write_site(tmp_path / "in" / name)
    write_site(tmp_path / "in/f", more="capacity_kw = ")
    cluster = Cluster(stack, tmp_path)
    victim, _ = cluster.add_worker(), cluster.add_worker()
    client = connect(stack, cluster, workers=2)

    with start_fleet(tmp_path, "--scheduler", cluster.address) as driver:
        fitting = wait_until(lambda: children(victim))
        victim.kill()
        out, err = driver.communicate(timeout=180)

    assert (driver.returncode, "2 new, 1 failed." in out) == (1, True), err
    assert "f: failed. site.toml is not valid TOML" in err and "Traceback" not in err
    assert len({load_model(tmp_path / "out" / name / "model.onnx").identity for name in "ab"}) == 1
    assert all((tmp_path / "out" / name / "report.html").exists() for name in "ab")
    assert len(client.nthreads()) == 1
    wait_until(lambda: all(map(has_ended, fitting)))


def test_a_site_that_dask_gives_up_on_fails_alone(tmp_path, stack):
    cluster = Cluster(stack, tmp_path, DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0")
    victim = cluster.add_worker()
    connect(stack, cluster, workers=1)
    for name in "ab":
        write_site(tmp_path / "in" / name)

    with start_fleet(tmp_path, "--scheduler", cluster.address, "--jobs", 1) as driver:
        wait_until(lambda: children(victim))
        victim.kill()
        assert "a: failed. Its worker died" in next(line for line in driver.stderr if "no workers" not in line)
        cluster.add_worker()
        driver.communicate(timeout=180)
    assert [row["outcome"] for row in overview(tmp_path / "out").values()] == ["failed", "new"]


def test_a_cluster_without_workers_with_another_release_or_without_its_scheduler_ends_the_run(tmp_path, stack):
    write_site(tmp_path / "in/a")
    cluster = Cluster(stack, tmp_path)
    with ExitStack() as meanwhile:
        connect(meanwhile, cluster, workers=0)
        with pytest.raises(HeatcastError, match="no workers"):
            run(tmp_path, cluster.address, timeout="1s")

        (tmp_path / "old/heatcast-0.0.1.dist-info").mkdir(parents=True)
        (tmp_path / "old/heatcast-0.0.1.dist-info/METADATA").write_text("Name: heatcast\nVersion: 0.0.1\n")
        workers = []
        with pytest.raises(HeatcastError, match=r"could not run a site \(it has heatcast 0\.0\.1"):
            late = {"PYTHONPATH": os.pathsep.join([str(tmp_path / "old"), *sys.path])}
            run(tmp_path, cluster.address, tell=lambda _: workers.append(cluster.add_worker(**late)))
        with pytest.raises(HeatcastError, match=r"The worker tcp.* has 0\.0\.1 of heatcast"):
            run(tmp_path, cluster.address)
        workers[0].kill()
        connect(meanwhile, cluster, workers=0)

    with pytest.raises(HeatcastError, match="run this again to resume"):
        run(tmp_path, cluster.address, timeout="2s", tell=lambda _: cluster.scheduler.kill())
    assert overview(tmp_path / "out")["a"]["outcome"] == "pending"


@pytest.mark.parametrize("form", ["tcp://{}:{}", "http://{}:{}", "tls://{}:{}", "tcp://{}:port"])
def test_a_scheduler_that_cannot_be_reached_gets_one_message(tmp_path, form):
    write_site(tmp_path / "in/a", days=1)
    with socket.socket() as closed:
        closed.bind((HOST, 0))
        with pytest.raises(HeatcastError, match="Cannot reach a Dask scheduler"):
            run(tmp_path, form.format(*closed.getsockname()), timeout="0.2s")
