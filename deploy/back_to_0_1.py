"""Leave a stopped gateway's state folder as release 0.1 can read it, with all that it can use.

    PYTHON_OF_THIS_RELEASE back_to_0_1.py PYTHON_OF_0.1 gateway.toml

install.sh runs it when going back. 0.1 cannot read what this release has learnt. So its own state, which the gateway
kept at the upgrade, learns the log since then. The counter, the weather, the plan and the ramp carry on from today.
Each half imports its own release, which is why the imports are inside the functions.
"""

import json
import os
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

HERE = Path()
SCRIPT = Path(__file__).resolve()


def hand_over(old_python, config_path):
    """In this release."""
    from edge.forecast.trust.doubts import DOUBTED
    from edge.service.config import read_config
    from edge.service.storage.state_file import STATE_FILE, facts_of, to_json
    from edge.service.storage.state_folder import BEFORE_UPGRADE, StateFolder, sole_use_of

    config = read_config(Path(config_path))
    if not (config.state_dir / STATE_FILE).exists():
        return 0
    enter_as_owner(config.state_dir)
    with sole_use_of(HERE):
        folder = StateFolder(HERE, config.keep_days)
        folder.flush_logs()
        if not folder.state.checkpoint_id:  # this release has not run here
            return 0
        doubted_s = {name: [] for name in DOUBTED}
        for rows in map(folder.log.rows, folder.log.days()):
            for name, mark in DOUBTED.items():
                doubted_s[name] += rows.edges_s[:-1][rows[mark] > 0].tolist()
        given = {"facts": facts_of(folder.state), "doubted_s": doubted_s, "kept": BEFORE_UPGRADE, "site": config.site}
        text = json.dumps(given, default=to_json)
        return subprocess.run([old_python, "-I", SCRIPT], input=text, text=True, check=False).returncode


def enter_as_owner(folder):
    """The service must be able to read what is written, and root should not follow links that the service could lay."""
    os.chdir(folder)
    owner = HERE.stat()
    if os.geteuid() == 0 and owner.st_uid != 0:
        os.setgroups([])
        os.setgid(owner.st_gid)
        os.setuid(owner.st_uid)


def take_over(facts, doubted_s, kept, site):
    """In release 0.1."""
    from edge.service.state_file import Stored, read_state, write_state
    from edge.signals.counter import Counter

    facts["building"] = facts["building"] or {}
    for channel in facts["inputs"]["measurements"]["channels"].values():
        if "counter" in channel:
            channel["counter"] = {field.name: channel["counter"][field.name] for field in fields(Counter)}
    before, learnt = read_state(Path(kept)), {}
    for name in ("last-good.onnx", "last-good-daily.onnx"):
        if (model := usable_model(Path(name), Path(kept, name), site)) and model.identity in before.learnt:
            learnt[model.identity] = caught_up(model, before, facts, doubted_s)
    write_state(HERE, Stored(facts, learnt))
    return 0


def usable_model(copy, copy_before, site):
    from edge.model_file import load_model
    from edge.service.state_file import write_atomically

    from edge.errors import HeatcastError

    if not copy.exists():
        return None
    try:
        return load_model(copy)
    except HeatcastError:
        instead = "the one from before the upgrade" if copy_before.exists() else "a heating curve"
        print(f"Release 0.1 cannot read the model of {site}, and uses {instead}. Fit one with the trainer of 0.1.")
    if not copy_before.exists():
        return None
    write_atomically(copy, [copy_before.read_bytes()])
    return load_model(copy)


def caught_up(model, before, facts, doubted_s):
    import numpy as np
    from edge.forecast.plan import PlannedDay
    from edge.service.learner import _feed
    from edge.service.measurement_log import MeasurementLog

    from edge.forecast.forecaster import Forecaster
    from edge.forecast.series import DAY_S, QUARTER_S

    forecaster, log = Forecaster(model, before.learnt[model.identity]), MeasurementLog(HERE, keep_days=0)
    forecaster.take_plan(
        {day: PlannedDay(shut, hours and tuple(hours)) for day, shut, hours in facts["inputs"]["plan"]}
    )
    from_s, until_s = (each["inputs"]["measurements"]["settled_s"] for each in (before.facts, facts))
    for day in (day for day in log.days() if from_s // DAY_S <= day <= until_s // DAY_S):
        rows, forecasts = log.read(day)
        for name, times_s in doubted_s.items():
            rows[name][np.isin(rows.edges_s[:-1], times_s)] = np.nan
        _feed(
            forecaster, rows.between(0, until_s), [f for f in forecasts if from_s <= f.issued_s - QUARTER_S < until_s]
        )
    return forecaster.state()


if __name__ == "__main__":
    from edge.errors import HeatcastError

    try:
        sys.exit(hand_over(*sys.argv[1:]) if sys.argv[1:] else take_over(**json.load(sys.stdin)))
    except (HeatcastError, OSError) as error:
        sys.exit(str(error))
