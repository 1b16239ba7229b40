"""A long fuzz run of the payload readers, and what the worst payloads cost: python -m tests.benchmarks.payloads"""

import argparse
import time
import tomllib
import tracemalloc
from contextlib import suppress

from edge.signals.payloads.content import Rejected
from edge.signals.payloads.decode import decode
from tests.support.payload_fuzz import WORST, damaged, read_as_init, read_as_the_gateway
from tests.support.payloads import EXAMPLES, NOW_S, signal_of


def cpu_ms(function, *arguments):
    began_s = time.process_time()
    with suppress(Rejected):
        function(*arguments)
    return 1000 * (time.process_time() - began_s)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=2)
    options = parser.parse_args()
    print(f"{'payload':24}{'decode ms':>10}{'MiB':>6}{'init ms':>9}")
    for name, (keys, payload) in WORST.items():
        signal = signal_of(**keys)
        decode_ms, init_ms = cpu_ms(decode, signal, payload, NOW_S), cpu_ms(read_as_init, signal, payload)
        tracemalloc.start()
        read_as_the_gateway(signal, payload)
        print(f"{name:24}{decode_ms:10.1f}{tracemalloc.get_traced_memory()[1] / 2**20:6.1f}{init_ms:9.0f}")
        tracemalloc.stop()
    usual_ms = [cpu_ms(decode, signal_of(e.name, **e.keys), e.payload, NOW_S) for e in EXAMPLES * 2][len(EXAMPLES) :]
    print(f"The manual's examples take at most {max(usual_ms):.2f} ms.")
    for number, (signal, payload) in enumerate(damaged(options.count, options.seed)):
        try:
            read_as_the_gateway(signal, payload)
            if number % 10 == 0:
                tomllib.loads(read_as_init(signal, payload) or "")
        except Exception:
            print(signal, payload)
            raise
    print(f"{options.count} damaged payloads, a tenth of them through `edge init` too: nothing escaped.")


if __name__ == "__main__":
    main()
