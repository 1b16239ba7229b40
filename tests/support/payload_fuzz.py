"""Damaged and worst-case payloads, and every reader of ours that a payload can reach."""

import json
import math
import random
from contextlib import suppress

from edge.errors import HeatcastError
from edge.questions import Answers
from edge.service.broker.connection import Message
from edge.service.commissioning.setup.init import propose
from edge.service.commissioning.traffic.messages import Traffic
from edge.service.cycle.clock import decode_time
from edge.service.inputs.passed_over import why_passed_over
from edge.service.inputs.rate_limit import MAX_READING_BYTES
from edge.signals.payloads.content import Rejected
from edge.signals.payloads.decode import decode
from edge.signals.payloads.plan import decode_plan
from tests.support.payloads import BERLIN, EXAMPLES, NOW_S, signal_of

SPLINTERS = [
    *(bytes([byte]) for byte in b'{}[]<>"\\;,.:#=&/\n\r\t\0\x1b\xff\xb0 -e'),
    *(b"null", b"true", b"NaN", b"1e999", b"-1e308", b"9" * 400, b"[]", b"{}", b'""', b'"[[1]]"', b"\\ud800"),
    *(b"&#0;", b"&x;", b"<!DOCTYPE a>", b"<![CDATA[", b"10^99 ", b"0001-01-01T00:00:00+23:59", b"9999-12-31 23:59"),
]
_JSON_VALUES = [None, True, 0, -1e308, 10**400, math.nan, "", "\ud800", "\x1b[2J", "[1]", "1e-320 W", [], {}, [{}]]
_PLAN = b'{"days":[{"date":"2027-01-04","until":"2027-01-06","closed":true,"plant_hours":["08:00","14:00"]}]}'
_SEEDS = [(signal_of(example.name, **example.keys), example.payload) for example in EXAMPLES]
_SEEDS += [(signal_of(), _PLAN), (signal_of(), b"2026-01-12T06:15:02Z")]


def _replaced_somewhere(content, draw):
    if not (isinstance(content, dict | list) and content) or draw.random() < 0.1:
        return draw.choice(_JSON_VALUES)
    key = draw.choice(list(content) if isinstance(content, dict) else range(len(content)))
    content[key] = _replaced_somewhere(content[key], draw)
    return content


def damaged(count, seed=0):
    """The manual's examples, each with its input. Half of the JSON stays valid, so that it gets past the parser."""
    draw = random.Random(seed)
    for _ in range(count):
        signal, payload = draw.choice(_SEEDS)
        if payload.startswith((b"{", b"[")) and draw.random() < 0.5:
            payload = json.dumps(_replaced_somewhere(json.loads(payload), draw)).encode()
        else:
            for _ in range(draw.randint(1, 3)):
                at, other = draw.randrange(len(payload) + 1), draw.choice(_SEEDS)[1]
                piece = draw.choice([draw.choice(SPLINTERS), b"", other[draw.randrange(len(other)) :][:30]])
                payload = payload[:at] + piece + payload[at + draw.choice([0, 1, 1, 5, 40]) :]
        yield signal, payload


def _filled(head, piece, tail=""):
    return (head + piece * ((MAX_READING_BYTES - len(head + tail)) // len(piece)) + tail).encode()


_HALF = MAX_READING_BYTES // 2
WORST = {  # each as large as a payload may be: the input's keys, and the payload
    "digits": ({}, _filled("", "9", "x")),
    "fields": ({"path": "1"}, _filled("", "1;")),
    "deep JSON": ({"path": "v"}, _filled("", "[")),
    "nearly too deep JSON": ({"path": "v", "status_path": "v"}, b'{"v":' + b"[" * 900 + b"]" * 900 + b"}"),
    "many keys": ({"path": "v"}, json.dumps({f"temp{n}": 1 for n in range(4500)}).encode()),
    "a long key over many": ({"path": "v"}, _filled('{"' + "k" * _HALF + '":[', "1,", "1]}")),
    "many records": ({"path": "r[name=a][s=0].v"}, _filled('{"r":[', '{"name":"a","s":0,"v":1},', "{}]}")),
    "many JSON rows": ({"path": "v"}, _filled("[", "{},", "{}]")),
    "SenML records": ({"path": "a"}, _filled('[{"bn":"a"}', ',{"v":1}', "]")),
    "SenML long bases": ({"path": "a"}, _filled('[{"bn":"a","bv":"' + "0" * _HALF + '"}', ',{"v":1}', "]")),
    "SenML long names": ({"path": "a"}, _filled('[{"bn":"' + "a" * 200 + '"}', ',{"n":1}', "]")),
    "deep XML": ({"path": "a"}, _filled("", "<a>")),
    "wide XML": ({"path": "a.b[c=1]"}, _filled("<a>", "<b/>", "</a>")),
    "XML entities": ({"path": "a"}, _filled('<!DOCTYPE a [<!ENTITY e "' + "9" * _HALF + '">]><a>', "&e;", "</a>")),
    "CSV rows": (
        {"path": "t", "time_path": "at"},
        ("at;t" + "".join(f"\n{NOW_S - n};1" for n in range(2000))).encode(),
    ),
    "too many CSV rows": ({"path": "t"}, _filled("t", "\n1")),
    "CSV senders": ({"path": "t", "match": {"id": "x"}}, ("id;t" + "".join(f"\n{n};1" for n in range(2000))).encode()),
    "a wide CSV header": ({"path": "t"}, ("t" + ";" * (_HALF + 20_000) + "\n1" * 1999).encode()),
    "CSV quotes": ({"path": "t"}, _filled("t\n", '"')),
}


def read_as_the_gateway(signal, payload):
    """Asserts that only Rejected comes out, and that what is told about it is short and harmless."""
    told = []
    try:
        readings = decode(signal, payload, NOW_S, BERLIN)
        for reading in readings:
            assert math.isnan(reading.value) if reading.fault else signal.low <= reading.value <= signal.high
            assert reading.time_s is None or 0 < reading.time_s < math.inf
        told = [reading.detail for reading in readings] or [why_passed_over(signal, [payload])]
    except Rejected as rejection:
        told = [str(rejection)]
    assert all(text.isprintable() and len(text) < 2000 for text in told)
    for reader in (decode_plan, decode_time):
        with suppress(Rejected):
            reader(payload)


def read_as_init(signal, payload):
    """The gateway file with every proposal taken, or None if there is none."""
    traffic, shown = Traffic(), []
    traffic.add(Message(signal.topic, payload), NOW_S)
    answers = Answers({}, lambda question: question.proposal or list(question.choices)[-1])
    with suppress(HeatcastError):
        text = propose(traffic, {"site": "a", "model": "m"}, {}, None, answers, shown.append)
        assert "".join([text, *shown]).replace("\n", "").isprintable()
        return text
    return None
