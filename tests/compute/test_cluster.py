"""On a real cluster of processes, which listens on 127.0.0.1 alone."""

import gc
import json
import os
import signal
import sys
from functools import partial

import distributed
import psutil
import pytest

from lattice_mt import InputError, Recipe, train
from lattice_mt.compute import cluster as clusters
from lattice_mt.compute.kernels import spread
from lattice_mt.storage import shipped
from lattice_mt.syntax.trees import conllu_text

STARTER = shipped("data/starter-en-ja.tsv")


@pytest.fixture(scope="module")
def cluster(private_cache):
    with clusters.connect("local", 2) as connected:
        yield connected


@pytest.fixture
def both(cli, cluster, monkeypatch):
    """A command's outcome here and on the cluster, and the names of the functions that the cluster was given."""

    def run(*arguments, stdin="", each=((), ())):
        sent, real = set(), clusters.Cluster.map

        def noting(self, work, *rest):
            sent.add(getattr(getattr(work, "func", work), "__name__", "translate"))
            return real(self, work, *rest)

        monkeypatch.setattr(clusters.Cluster, "map", noting)
        here = cli(*arguments, *each[0], stdin=stdin)
        return here, cli(*arguments, *each[1], "--cluster", cluster.client.scheduler.address, stdin=stdin), sent

    return run


def manifest(folder):
    return json.loads((folder / "model.json").read_text("utf-8"))


def test_work_runs_elsewhere_and_keeps_its_order(cluster):
    items = [(len, f"work-{n}") for n in range(100)]  # Dask would take such a tuple for a call
    results = list(spread(lambda item: (item, os.getpid()), iter(items), cluster, group=3))
    assert [item for item, _ in results] == items and os.getpid() not in {pid for _, pid in results}


def test_finished_tasks_are_let_go(cluster):
    assert sum(cluster.map(len, (["a"] for _ in range(100)))) == 100
    gc.collect()
    assert sum(isinstance(one, clusters._Parcel) for one in gc.get_objects()) < 20


def test_a_local_cluster_listens_to_this_machine_alone(cluster):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *cluster.client.run(os.getpid).values())]
    sockets = [one for process in processes for one in process.net_connections() if one.status == psutil.CONN_LISTEN]
    assert {one.laddr.ip for one in sockets} == {"127.0.0.1"}


@pytest.mark.parametrize(("model", "step"), [("joint", "_count"), ("ibm3", "expect"), ("tree", "_align_batch")])
def test_align(both, tmp_path, cipher, model, step):
    pairs = [(list(one), other.split()) for one, other in cipher.pairs(40)]
    files = {"corpus": [f"{' '.join(one)} ||| {' '.join(other)}" for one, other in pairs]}
    files |= {str(n): [conllu_text(pair[n], range(-1, len(pair[n]) - 1)) for pair in pairs] for n in (0, 1)}
    for name, lines in files.items():
        (tmp_path / name).write_text("".join(f"{line}\n" for line in lines), "utf-8")
    trees = ["--trees", tmp_path / "0", tmp_path / "1"] if model == "tree" else []
    here, there, sent = both("align", tmp_path / "corpus", "--model", model, *trees, "--probabilities", "--quiet")
    assert there == here and "0-0" in here.out and step in sent


def test_character_training(both, tmp_path, cipher):
    documents = (
        dict(zip(("ja", "ko"), map("\n".join, zip(*cipher.pairs(30), strict=True)), strict=True)) for _ in range(6)
    )
    (tmp_path / "d.jsonl").write_text("\n".join(map(json.dumps, documents)), "utf-8")
    arguments = ["--from", "ja", "--to", "ko", "--unit", "char", "--documents", tmp_path / "d.jsonl", "--iterations", 3]
    _, there, sent = both("train", *arguments, each=[("--out", tmp_path / name) for name in "ab"])
    assert there.status == 0 and sent >= {"_expect_rows", "_count", "_number", "shard_totals", "count_shard"}
    assert manifest(tmp_path / "b") == manifest(tmp_path / "a")


def test_translate(both, pivot_model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the workers are elsewhere
    (tmp_path / "terms").write_text("mèo\tニャン\n", "utf-8")
    lines = "".join(f"Tôi có {n} con mèo.\n\n" for n in range(40))
    here, there, sent = both("translate", "--model", pivot_model, "--glossary", "terms", "--quiet", stdin=lines)
    assert there == here and here.out.count("ニャン") == 40 and sent


def test_a_bad_line_is_named_after_the_good_ones(both, pivot_model):
    lines = "((('cat',1,1),),)\n((\n"
    here, there, _ = both("translate", "--model", pivot_model, "--plf", "--quiet", stdin=lines)
    assert there == here and here.status == 2 and "input:2" in here.err and here.out


@pytest.mark.parametrize("step", ["_count", "count_shard"])
def test_a_worker_is_killed_mid_run(cluster, pivot_model, tmp_path, monkeypatch, step):
    def fatal_once(work, mark, item):
        if not os.path.exists(mark):
            os.mkdir(mark)
            os.kill(os.getpid(), signal.SIGKILL)
        return work(item)

    def sabotaged(self, work, *rest):
        is_chosen = isinstance(work, partial) and work.func.__name__ == step
        return real(self, partial(fatal_once, work, str(tmp_path / "killed")) if is_chosen else work, *rest)

    real = clusters.Cluster.map
    monkeypatch.setattr(clusters.Cluster, "map", sabotaged)
    train(Recipe("vi", "ja", [STARTER], via="en", threads=cluster, memory=1 << 20), tmp_path / "model")
    assert (tmp_path / "killed").exists() and manifest(tmp_path / "model") == manifest(pivot_model)


def test_work_is_given_again_when_every_worker_that_has_it_dies(cluster, tmp_path):
    def work(item):
        if item == 5 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            for worker in sorted(workers, key=lambda pid: pid == os.getpid()):
                os.kill(worker, signal.SIGKILL)
        return item * item

    cluster.client.wait_for_workers(2)
    workers = list(cluster.client.run(os.getpid).values())
    assert list(cluster.map(work, range(20))) == [n * n for n in range(20)] and (tmp_path / "killed").exists()


def test_a_task_that_kills_each_worker_ends_the_run(cluster):
    with pytest.raises(ConnectionError, match="killed several workers"):
        list(cluster.map(lambda _: os.kill(os.getpid(), signal.SIGKILL), [0]))


def test_a_cluster_without_workers_or_scheduler(cli, monkeypatch, pivot_model):
    monkeypatch.setattr(clusters, "PATIENCE", 0.2)
    with clusters._local_cluster(0) as empty:
        outcome = cli("translate", "--model", pivot_model, "mèo", "--cluster", empty.scheduler_address)
        assert outcome.status == 2 and "dask worker" in outcome.err
        with distributed.Client(empty, set_as_default=False) as client:
            pass
    with pytest.raises(ConnectionError, match="scheduler"):
        list(clusters.Cluster(client).map(len, ["a"]))


def test_a_worker_with_another_release(cluster, monkeypatch):
    monkeypatch.setattr(clusters, "__version__", "9.9")
    with pytest.raises(InputError, match=r"lacks lattice-mt 9\.9"), clusters.connect(cluster.client.scheduler.address):
        pass


def test_mistakes(cli, monkeypatch, tmp_path):
    arguments = ["train", "--from", "en", "--to", "ja", "--corpus", STARTER, "--out", tmp_path / "model"]
    assert "dask scheduler" in cli(*arguments, "--cluster", "tcp://127.0.0.1:port").err
    assert "such as 500M" in cli(*arguments, "--memory", "500").err
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "lattice-mt[cluster]" in cli(*arguments, "--cluster", "local").err
    assert not list(tmp_path.iterdir())
