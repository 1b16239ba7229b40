"""A Parquet file as rows of text, so that it meets the same checks as any export."""

from collections.abc import Iterator
from typing import Any

from edge.errors import HeatcastError
from edge.formats.dataframe import Row
from trainer.history.grids import containers
from trainer.history.grids.containers import Member, too_large

_CELLS_AT_ONCE = 500_000


def parquet_rows(member: Member) -> Iterator[Row]:
    """The header is row 0. Times come first, since pandas writes its index last."""
    try:
        import pyarrow as arrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise HeatcastError(
            f"{member.origin} is a Parquet file, which needs a library: run `pip install pyarrow`, or save it as CSV."
        ) from None
    with member.seekable() as file:
        try:
            table = ParquetFile(file)
            if table.metadata.num_rows > containers.MAX_ROWS:
                raise too_large(member.origin)
            fields = [(place, field) for place, field in enumerate(table.schema_arrow) if not _is_nested(field.type)]
            fields.sort(key=lambda pair: not arrow.types.is_temporal(pair[1].type))
            yield 0, [field.name for _, field in fields]
            first = 1
            for batch in table.iter_batches(max(_CELLS_AT_ONCE // max(len(fields), 1), 100), use_threads=False):
                columns = [_texts(batch.column(place)) for place, _ in fields]
                yield from enumerate(map(list, zip(*columns, strict=True)), first)
                first += len(batch)
        except (arrow.ArrowException, OSError) as error:
            reason = str(error).partition("\n")[0][:100]
            raise HeatcastError(f"{member.origin} is damaged or cut short ({reason}). Export it again.") from error


def _is_nested(kind: Any) -> bool:
    from pyarrow import types

    return bool(types.is_nested(kind) or types.is_binary(kind) or types.is_large_binary(kind))


def _texts(column: Any) -> list[str]:
    import pyarrow as arrow

    # A time with a zone is stored in UTC. Written as such, it needs no table of zones, which Windows lacks.
    in_utc = arrow.types.is_timestamp(column.type) and column.type.tz
    column = column.cast(arrow.timestamp(column.type.unit)) if in_utc else column
    texts: list[str] = column.cast(arrow.string()).fill_null("").to_pylist()
    return [text and text + "Z" for text in texts] if in_utc else texts
