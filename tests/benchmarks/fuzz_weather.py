"""Damaged and costly replies through the weather readers: python -m tests.benchmarks.fuzz_weather [--count N]"""

import argparse
import json
import random
import time
import tracemalloc
import warnings
from zoneinfo import ZoneInfo

from edge.service.broker.connection import MAX_PAYLOAD_BYTES
from edge.signals.weather.reply import stated_reason
from edge.signals.weather.table import MAX_ROWS
from tests.support.weather import NOW_S, damaged, is_read, replies

ZONE = ZoneInfo("Europe/Berlin")


def filled(head, piece, tail=""):
    return (head + piece * ((MAX_PAYLOAD_BYTES - len(head) - len(tail)) // len(piece)) + tail).encode()


def costly():
    """As large as the limits allow, in each direction in which the work might grow."""
    for name in replies([NOW_S], lambda _: 1):
        count = MAX_ROWS
        while (
            len(text := json.dumps(replies(range(NOW_S, NOW_S + 60 * count, 60), lambda _: 1)[name]))
            > MAX_PAYLOAD_BYTES
        ):
            count = int(0.9 * count)
        yield name, text.encode()
    for name, models, rows in (("many models", 15_000, 2), ("long models", 45, MAX_ROWS)):
        hourly = {"time": list(range(NOW_S, NOW_S + rows))} | {f"temperature_2m_{n}": [1] * rows for n in range(models)}
        yield name, json.dumps({"hourly": hourly}, separators=(",", ":")).encode()
    yield "empty rows", filled('{"weather":[', "{},", "{}]}")
    yield "empty lists", filled("[", "[],", "[]]")
    yield "many entities", json.dumps({str(n): {"forecast": [{}]} for n in range(17_000)}).encode()
    yield "many complaints", filled('{"detail":[', '"a",', '"a"]}')
    yield "deep", filled("", "[")
    yield "long number", filled('{"weather":[{"timestamp":', "9", "}]}")
    yield "long number as text", filled('{"weather":[{"timestamp":"', "9", 'x"}]}')
    yield (
        "long unit",
        filled('{"forecast":[{"datetime":0}],"temperature_unit":"', "ﷺ".encode("unicode_escape").decode(), '"}'),
    )
    yield "open tags", filled("", "<")
    yield "open scripts", filled("", "<script ")


def read(payload):
    stated_reason(payload)
    return is_read(payload, ZONE)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    count, generator = parser.parse_args().count, random.Random(1)
    warnings.simplefilter("error")
    usable = sum(read(damaged(generator)) for _ in range(count))
    print(f"{count} damaged replies: {usable} read, the others rejected in plain words, none raised")
    for name, payload in costly():
        assert len(payload) <= MAX_PAYLOAD_BYTES, name
        began_s = time.process_time()
        is_read(payload, ZONE)
        stated_reason(payload)
        cpu_ms = 1000 * (time.process_time() - began_s)
        tracemalloc.start()
        read(payload)
        print(f"{name:30}{cpu_ms:6.0f} ms{tracemalloc.get_traced_memory()[1] / 2**20:6.1f} MiB")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
