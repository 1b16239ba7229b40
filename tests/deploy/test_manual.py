import re
import shlex
import shutil
import sys

from tests.support.deploy import DEPLOY, REPO, succeed
from tests.support.gateway import DAY, HOUR, START_S, Bench, counter_payload, heat_kw, outdoor_c, stamp

PAGE = (REPO / "docs/deploy.md").read_text(encoding="utf-8")


def play(bench, times_s):
    """Readings two hours apart: a log of weeks for few cycles."""
    for time_s in times_s:
        bench.site.reading_kwh += 2 * heat_kw(time_s - HOUR)
        bench.send("meters/main", counter_payload(time_s, bench.site.reading_kwh))
        bench.send("time", stamp(time_s))
        bench.send("outdoor", str(outdoor_c(time_s + HOUR)))


def test_the_retraining_loop_gives_the_running_gateway_a_new_model(tmp_path):
    bench = Bench(tmp_path)
    play(bench, range(START_S, START_S + 21 * DAY, 2 * HOUR))
    before = bench.out["health"]["model"]
    shutil.copy(REPO / "models/site.toml", tmp_path)
    section = PAGE.partition("## Retraining")[2].partition("\n## ")[0].replace("/etc/heatcast/campus-a/", "")
    commands = re.findall(r"(?m)^(?:sudo )?(edge|trainer) (.*)$", section)
    assert len(commands) == 3
    for name, arguments in commands:
        quicker = ["--family", "mlr", "--jobs", "1"] if arguments.startswith("fit") else []
        program = f"import sys; from {name}.cli import main; sys.exit(main())"
        succeed(sys.executable, "-c", program, *shlex.split(arguments), *quicker, cwd=tmp_path)
    play(bench, [START_S + 21 * DAY])
    assert bench.out["health"]["model"] != before
    assert bench.out["health"]["model"]["family"] == "mlr"


def test_the_installer_prints_the_manuals_next_steps():
    script = (DEPLOY / "install.sh").read_text(encoding="utf-8")
    steps = re.search(r"To start \$1:\n(.*?)END", script, re.DOTALL)[1]
    steps = steps.replace("$folder", "/etc/heatcast/$1").replace("$1", "campus-a")
    assert re.sub(r"(?m)^ +", "", steps) in PAGE
