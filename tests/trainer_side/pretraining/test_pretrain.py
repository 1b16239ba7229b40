"""A tiny network, trained on simulated buildings."""

import json
from datetime import date

import numpy as np
import onnx
import pytest

from edge.errors import HeatcastError
from edge.forecast.network.expert import NetworkExpert
from edge.formats.csv_forms import write_history_csv
from edge.formats.model_file import open_network
from tests.support.trained import SITE_TOML
from trainer.demo.building import simulate
from trainer.pretraining.batches import ORIGIN_DAYS, Stretches
from trainer.pretraining.histories import find_sources, read_example
from trainer.pretraining.simulated import simulated_example

jax = pytest.importorskip("jax", reason="needs heatcast[pretrain]")

from trainer.pretraining.export import weights_in  # noqa: E402
from trainer.pretraining.function import errors, forecasts  # noqa: E402
from trainer.pretraining.pretrain import pretrain_to_file  # noqa: E402

BATCHES = 24


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root, quarters = tmp_path_factory.mktemp("histories"), simulate(date(2025, 1, 6), 50)
    hours = quarters.resample(quarters.edges_s[::4])
    for name, history in (("office", hours), ("new", hours.rows(0, 240))):
        (root / "fleet" / name).mkdir(parents=True)
        (root / "fleet" / name / "site.toml").write_text(SITE_TOML, encoding="utf-8")
        write_history_csv(root / "fleet" / name / "history.csv", history)
    (root / "pool").mkdir()
    write_history_csv(root / "pool/a.csv", hours)
    (root / "pool/index.csv").write_text("Name;Timezone;Holidays\na;Europe/Oslo;NO\nb;Europe/Oslo;NO\n", "utf-8-sig")
    return [root / "fleet", root / "pool"]


@pytest.fixture(scope="module")
def pretrained(folders):
    """(the weights after each batch, the file, what the user was told)."""
    weights, told, out = [], [], folders[0].parent / "network.onnx"

    def bar(items, label, _):
        for item in items:
            weights.extend([item] if label == "Training" else [])
            yield item

    jax.config.update("jax_disable_most_optimizations", True)  # compiling takes longer than training here
    pretrain_to_file(folders, out, 3, BATCHES, bar, told.append)
    yield weights, out.read_bytes(), told
    jax.config.update("jax_disable_most_optimizations", False)


def stretches(daily, count):
    random = np.random.default_rng(1)
    lines = [simulated_example(random, []).lines(daily) for _ in range(4)]
    return Stretches(lines, np.ones(4), random).batch(count)


def test_it_says_what_it_learnt_from_and_what_it_left_out(pretrained):
    _, content, (too_short, missing, summary) = pretrained
    assert "10 days" in too_short
    assert "no b.csv" in missing
    assert "2 of 4 buildings" in summary
    stated = json.loads(onnx.load_from_string(content).metadata_props[0].value)
    assert (stated["seed"], stated["batches"], stated["buildings"]) == (3, BATCHES, 2)


def test_training_lowers_the_error_on_other_buildings(pretrained):
    batch, of = stretches(False, 8), jax.jit(jax.vmap(errors, (None, 0)))
    assert of(pretrained[0][-1], batch).mean() < 0.95 * of(pretrained[0][0], batch).mean()


@pytest.mark.parametrize("daily", [False, True])
def test_the_gateway_with_the_exported_graph_forecasts_what_the_trained_function_does(pretrained, daily):
    """The one works through a history a day at a time, in numpy and ONNX Runtime; the other takes it whole, in JAX."""
    stretch = jax.tree.map(lambda part: part[0], stretches(daily, 1))
    per_day, days = stretch.heat.shape[1], ORIGIN_DAYS[:, None] + stretch.days_ahead
    known = stretch.known * (np.random.default_rng(0).random(stretch.known.shape) > 0.1)
    stretch = stretch._replace(known=known, first_day=0 * stretch.first_day, expected=stretch.conditions[:, days])
    trained, leads = map(np.asarray, jax.jit(forecasts)(pretrained[0][-1], stretch))

    expert, heat = NetworkExpert(open_network(pretrained[1]), per_day), np.where(known, stretch.heat, np.nan)
    hindcasts = []
    for day in range(len(heat)):
        expert.take(0, stretch.conditions[:, day], heat[day], np.ones(per_day, bool))
        hindcasts.append(expert.close_day(np.arange(5 * per_day * (day >= ORIGIN_DAYS[0])), np.arange(per_day)))
    origin, part, slot = np.indices(leads.shape).reshape(3, -1)
    cases = zip(days[:, [0, 0, 1, 2]][origin, part], leads.ravel(), slot, strict=True)
    served = np.array([hindcasts[day][lead, slot] for day, lead, slot in cases])
    made = np.isfinite(served)
    assert made.mean() > 0.7
    np.testing.assert_allclose(served[made], trained.ravel().clip(0)[made], atol=2e-3 * trained.mean())


def test_training_can_go_on_from_a_network_file(pretrained):
    written, read = (jax.tree.leaves(weights) for weights in (pretrained[0][-1], weights_in(pretrained[1])))
    for one, other in zip(written, read, strict=True):
        np.testing.assert_allclose(one, other, atol=1e-4)


def test_a_seed_gives_the_same_stretches():
    for one, other in zip(stretches(False, 3), stretches(False, 3), strict=True):
        np.testing.assert_array_equal(one, other)


def test_both_layouts_give_the_same_building(folders):
    (_, own_folder), (indexed, _) = (find_sources([folder]) for folder in folders)
    np.testing.assert_array_equal(*(read_example(source).hours["heat_kw"] for source in (own_folder, indexed)))


@pytest.mark.parametrize(("index", "message"), [(None, "no building"), ("", "no column name"), ("name\na", "timezone")])
def test_a_folder_without_buildings_is_refused(tmp_path, index, message):
    if index is not None:
        (tmp_path / "index.csv").write_text(index, encoding="utf-8")
    with pytest.raises(HeatcastError, match=message):
        find_sources([tmp_path])
