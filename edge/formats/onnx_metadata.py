"""An ONNX file's metadata, apart from its graph. ONNX Runtime would keep three copies of it for as long as it runs.

The file is a protocol buffer: a row of fields, each a tag (its number and wire type) and then its value.
"""

from collections.abc import Iterator

_METADATA_PROPS, _KEY, _VALUE = 14, 1, 2  # field numbers in onnx.proto
_VARINT, _WITH_LENGTH = 0, 2  # the only wire types of a model's own fields


def split_metadata(content: bytes) -> tuple[bytes, dict[str, str]]:
    """The file without its metadata, and that. Raises ValueError or KeyError for what is no such file."""
    graph, metadata = bytearray(), {}
    for number, field, value in _fields(memoryview(content)):
        if number == _METADATA_PROPS:
            entry = {part: str(text, "utf-8") for part, _, text in _fields(value)}
            metadata[entry[_KEY]] = entry.get(_VALUE, "")
        else:
            graph += field
    return bytes(graph), metadata


def _fields(message: memoryview) -> Iterator[tuple[int, memoryview, memoryview]]:
    """Each field's number, all its bytes, and those of its value if that has a length."""
    while message:
        tag, start = _varint(message, 0)
        number, wire_type = divmod(tag, 8)
        value, start = _varint(message, start)
        end = start + (value if wire_type == _WITH_LENGTH else 0)
        if number == 0 or wire_type not in (_VARINT, _WITH_LENGTH) or end > len(message):
            raise ValueError("not an ONNX file")
        yield number, message[:end], message[start:end]
        message = message[end:]


def _varint(message: memoryview, start: int) -> tuple[int, int]:
    """Seven bits to a byte, lowest first; the top bit says that more follow. Returns the number and where it ends."""
    number = 0
    for place, byte in enumerate(message[start : start + 10]):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return number, start + place + 1
    raise ValueError("not an ONNX file")
