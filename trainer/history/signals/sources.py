"""Find each signal's column in the files, as the site file describes them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from edge.errors import HeatcastError
from edge.formats.dataframe import Origin
from edge.formats.settings import nearest_hint
from trainer.history.files.gathering import named
from trainer.history.files.table import Table
from trainer.history.quality import Findings
from trainer.history.signals.belonging import refuse_unknown_rows
from trainer.history.signals.columns import ColumnParser
from trainer.history.signals.contents import Contents, is_fetched_weather, read_contents
from trainer.history.signals.file_names import file_clocks, matching
from trainer.history.signals.samples import Samples, read_samples
from trainer.site.history_section import HEAT, OUTDOOR, SIGNALS, HistorySettings, Signal, Source
from trainer.site.site_file import Site


def read_signals(
    origins: Sequence[Origin], site: Site, findings: Findings, optional: Sequence[Signal] = ()
) -> tuple[dict[Signal, list[Samples]], Contents]:
    """Each signal's samples, one entry for each table and meter that has it; and all that the files hold."""
    settings = site.history
    wanted = {"timestamp", "credit", *settings.notation.time, *(signal.name for signal in SIGNALS)}
    for source in settings.sources.values():
        wanted |= {*source.columns, *source.notation.time, *source.where}
        wanted |= {column.partition(":")[2] for column in source.columns}
    contents = read_contents(origins, settings, named(wanted))
    reader = _Reader(contents, site, findings)
    plain = [table for table in contents.tables if _is_history_form(table, settings)]
    fetched = [table for table in contents.tables if is_fetched_weather(table)]
    in_fixed_form = {*plain, *fetched}
    exports = [table for table in contents.tables if table not in in_fixed_form]
    found: dict[Signal, list[Samples]] = {}
    for signal in dict.fromkeys((*settings.signals, HEAT)):
        source = settings.source(signal)
        stated = list(reader.samples(signal, source, exports)) if signal in settings.signals else []
        fixed = plain + (fetched if not stated or signal.key not in settings.sources else [])
        logged = list(reader.samples(signal, HistorySettings().source(signal), fixed)) if signal in SIGNALS else []
        found[signal] = sorted(stated + logged, key=lambda samples: contents.order[samples.origin])
    _refuse_missing(found, settings, contents, optional)
    return found, contents


@dataclass
class _Reader:
    contents: Contents
    site: Site
    findings: Findings

    def __post_init__(self) -> None:
        self._clocks = file_clocks(self.site.history.clocks, self.contents.places)
        self._parsers = {table: ColumnParser(table, self.site.timezone) for table in self.contents.tables}

    def samples(self, signal: Signal, source: Source, tables: list[Table]) -> Iterator[Samples]:
        if source.files:
            meant = matching(source.files, self.contents.places)
            tables = [table for table in tables if table.origin in meant]
        meters = {name: list(self._meter(signal, each, tables)) for name, each in source.meters().items()}
        for name, meter in source.meters().items():
            if not meters[name] and any(meters.values()):
                raise _missing_column(signal, meter, self.contents)
            yield from (replace(samples, meter=name) for samples in meters[name])

    def _meter(self, signal: Signal, source: Source, tables: list[Table]) -> Iterator[Samples]:
        having = [table for table in tables if table.find(source.column)]
        file, _, name = source.column.partition(":")
        if not having and file and name:
            meant, source = matching([file], self.contents.places), replace(source, columns=(name,))
            having = [table for table in tables if table.origin in meant and table.find(name)]
        if having and source.where:
            _refuse_empty_choice(signal, source, having)
        for whole in having:
            table = whole.only(source.where)
            if (column := table.find(source.column)) and len(column.cells):
                parser = self._parsers[whole] if table is whole else ColumnParser(table, self.site.timezone)
                own = self._for_table(source, table)
                yield read_samples(parser.parse(column, own), signal, own, self.findings)

    def _for_table(self, source: Source, table: Table) -> Source:
        if len(self.contents.tables) > 1 and not all(map(table.find_field, source.notation.time)):
            source = replace(source, notation=replace(source.notation, time=()))  # history.time means another file
        clock = self._clocks.get(table.origin)
        return source.on_clock(clock) if clock and "timezone" not in source.own_keys else source


def _is_history_form(table: Table, settings: HistorySettings) -> bool:
    """A file in the history.csv form is read as such, whatever the site file says of other files."""
    if not all(map(table.find, ("timestamp", HEAT.name, OUTDOOR.name))):
        return False
    heat, outdoor = (settings.sources.get(each.key, Source((each.name,))) for each in (settings.signals[0], OUTDOOR))
    stated = [heat.column, *heat.notation.time, *([] if outdoor.files else [outdoor.column])]
    return not all(map(table.find, stated)) or not all(map(table.find_field, heat.where))


def _refuse_empty_choice(signal: Signal, source: Source, tables: list[Table]) -> None:
    refuse_unknown_rows(source.where, tables, f"history.{signal.key}.where")
    if not any(len(table.only(source.where).lines) for table in tables):
        raise HeatcastError(f"No row has all the values that history.{signal.key}.where asks for. Correct or cut it.")


def _refuse_missing(
    found: dict[Signal, list[Samples]], settings: HistorySettings, contents: Contents, optional: Sequence[Signal]
) -> None:
    """A stated column must be there, unless the files are in the history.csv form that `trainer check` writes."""
    main = settings.signals[0]
    from_exports = not found[HEAT] or any(main is not HEAT or not samples.in_history_form for samples in found[main])
    for signal in settings.signals:
        is_needed = signal in (HEAT, OUTDOOR) or (from_exports and signal.key in settings.sources)
        if is_needed and not found[signal] and signal not in optional:
            raise _missing_column(signal, settings.sources.get(signal.key), contents)


def _missing_column(signal: Signal, source: Source | None, contents: Contents) -> HeatcastError:
    tables = contents.tables
    files = f"{tables[0].origin} has no" if len(tables) == 1 else "None of the files has a"
    columns = list(dict.fromkeys(column.name for table in tables for column in table.columns))
    if source is None:
        listed = ", ".join(repr(name[:60]) for name in columns[:12]) + (" and more" if len(columns) > 12 else "")
        text = (
            f"{files} column named {signal.name}; there are {listed}. Add the {signal.label}, in this file or another, "
            f"or name its column as history.{signal.key} in the site file. `trainer init` writes that for you."
        )
        text += " With no temperature of your own, `trainer weather` fetches it." * (signal is OUTDOOR)
    elif source.files and source.column in columns:
        names = " or ".join(map(repr, source.files))
        text = f"No file named {names} has the column {source.column!r}. Correct history.{signal.key}.file."
    else:
        hint = nearest_hint(source.column, [name[:60] for name in columns[:200]])
        text = f"{files} column named {source.column!r}, which history.{signal.key} asks for. {hint}"
    return HeatcastError(text + contents.unreadable_text)
