"""`data` and `--data`: the values in tables override those of the model."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from relang.building.builder import Builder
from relang.diagnostics import Code, Diagnostic, Label, Problem, RelangError, Span, listing, nearest
from relang.formats.files import Files
from relang.ir.distributions import Family, draw
from relang.ir.expr import Expr, Unknown
from relang.ir.laws import Exponential, Exposed, Fixed, Initiator, Law, Maintained, Markov, Modes, PeriodicTest
from relang.ir.model import Variable
from relang.ir.origins import Written
from relang.ir.quantities import RATE
from relang.semantics.loading.loader import Program
from relang.semantics.loading.row_settings import ROW_SETTINGS, with_settings
from relang.semantics.values import ranges
from relang.syntax import tree

if TYPE_CHECKING:
    from relang.formats.graphs.link_values import LinkValues
    from relang.formats.tables.entries import Entry, Table
    from relang.formats.tables.settings import Given
    from relang.formats.tables.values import Datum

_INDEX = re.compile(r"\[[0-9]+\]")
_LAW_WORDS = ("probability", "rate", "life", "frequency")
_NO_PART_OF_LAW = ("initially_failed", "defer_for", "dormant", "fails_with")
_MOST_GUESSES = 3
_MOST_SEARCHED = 500_000  # pairs of names that are compared to find those guesses


class _Table(NamedTuple):
    rank: int  # -1 of a network, 0 in a file that is used, 1 in one that is named, 2 as an option; the highest wins
    table: Table | LinkValues


class Tables:
    def __init__(self, program: Program, options: Sequence[Path], files: Files, builder: Builder) -> None:
        self._builder = builder
        self._reporter = reporter = builder.reporter
        self._tables: list[_Table] = []
        self._by_name: dict[str, dict[int, list[Entry]]] = {}
        self._wanted: set[str] = set()  # every name by which a row could have set something
        self._supplied: list[Entry] = []  # the rows that gave a law before all names were known
        self._lawless: set[str] = set()  # the components that left their law to the tables
        self._has_noted_means = False
        self.rows: dict[str, Span] = {}  # by component, the row that set it
        named = list(_named(program, options))
        for rank, path, span in named:
            from relang.formats.tables.entries import Table  # slow to load, and most models have no table

            with reporter:
                self._tables.append(_Table(rank, Table(path, files.read(path, span))))
        self.is_incomplete = len(self._tables) < len(named)
        for network, graph in program.graphs.items():
            if graph.rows:
                from relang.formats.graphs.link_values import LinkValues

                before = len(self._tables)
                with reporter:
                    self._tables.append(_Table(-1, LinkValues(f"{network.text}.link", graph.rows)))
                self.is_incomplete |= len(self._tables) == before
        self._index()

    def law(self, name: str) -> Law | None:
        """The law of a component for which the model states none."""
        datum = self._datum(name, self._supplied)
        self._lawless.add(name)
        if datum and datum.is_beside_rates:
            _check_stated(datum, "the table has both")
        return datum and self._law(datum, name)

    def settings(self, name: str) -> dict[str, Given]:
        """Each from the first rows that give it, in the order in which rows count for a law."""
        found: dict[str, Given] = {}
        is_outranked = False  # a source is of no use once an earlier row has given the law
        for entries in self._rows_of(name):
            for setting in ROW_SETTINGS if any(entry.values.setting_columns for entry in entries) else ():
                is_wanted = setting not in found and not (is_outranked and setting == "source")
                if is_wanted and (given := _agreed_setting(entries, setting)):
                    found[setting] = given
            is_outranked = is_outranked or bool(_agreed(entries))
        return found

    def names(self, name: str) -> bool:
        return bool(self._tables) and any(spelling in self._by_name for spelling in _spellings(name))

    def apply(self, builder: Builder) -> None:
        if self._tables:
            self._settle(builder)
        for number, variable in builder.variables.items() if self._tables else ():
            with self._reporter:
                applied = builder.variables[number] = self._applied(variable)
                if builder.origins:
                    own = builder.origins.components
                    own[variable.literal] = self._quoted(applied, own.get(variable.literal, []))

    def report_strays(self) -> None:
        """Rows that name no component: a table may well cover more than one model."""
        for _, table in self._tables:
            others = [entry for entry in table.entries if entry.name not in self._wanted]
            is_all = len(others) == len(table.entries)
            strays = [entry for entry in others if is_all or entry.has_values]
            with self._reporter:
                self._check_code_page(strays)
                self._reporter.add(*table.unused(self._wanted))
                if strays:
                    self._report_strays(strays, is_all=is_all)

    def _applied(self, variable: Variable) -> Variable:
        name, law, row = variable.name, variable.law, self.settings(variable.name)
        if isinstance(law, Markov):
            self._refuse_values(law)
        if given := next((given for setting, given in row.items() if setting != "source"), None):
            self.rows[name] = given.cell.span
        source = variable.source
        if isinstance(law, Modes):
            law = self._modes(name, law)
            source = self._source_of_modes(law) or (source if law == variable.law else None)
        elif datum := self._datum(name):
            law = self._overridden(law, datum, name)
            source = source if name in self._lawless else None  # it was that of the value that is replaced
            self.rows[name] = datum.cell.span
        return with_settings(replace(variable, law=law, source=source), row)

    def _quoted(self, variable: Variable, stated: Sequence[Written]) -> list[Written]:
        """What the model states, marked where a table has replaced it, and then the cells that count."""
        name, law, found = variable.name, variable.law, []
        topics = {setting.topic for setting in variable.settings()}
        places = {name: ""}
        if isinstance(law, Modes):
            places = {mode: setting.topic for mode, setting in zip(law.names, law.settings(), strict=False)}
        for place, topic in places.items():
            entries: list[Entry] = []
            if datum := self._datum(place, entries):
                entry = next(entry for entry in entries if datum.cell in entry.row.values())
                found.append(entry.written(topic, datum.cell))
        lost = {"", *_LAW_WORDS, *(item.topic for item in stated if item.topic not in (*topics, *_NO_PART_OF_LAW))}
        replaced = lost if found and not isinstance(law, Modes) else {item.topic for item in found}
        for setting, given in self.settings(name).items():
            if setting != "source":
                rows = (entry for entries in self._rows_of(name) for entry in entries)
                found.append(next(row for row in rows if given.cell in row.row.values()).written(setting, given.cell))
                replaced.add(setting)
        return [*(item._replace(is_replaced=item.topic in replaced) for item in stated), *found]

    def _refuse_values(self, law: Markov) -> None:
        for name in (law.owner, law.rest, *law.names):
            settings = (given for setting, given in self.settings(name).items() if setting != "source")
            if found := self._datum(name) or next(settings, None):
                complaint = f"gives a value to `{name}`, and a `markov` block takes none from a table"
                raise found.cell.problem(Code.BAD_MARKOV, complaint, "empty the cell, and write the rate as a `param`")

    def _overridden(self, old: Law, datum: Datum, name: str) -> Law:
        """A new rate keeps the maintenance or the exposure, and an initiator stays one. Any other law has neither."""
        if old.needs_time:
            _check_stated(datum, f"the law of `{name}` depends on time")
        elif isinstance(old, Exposed | Initiator):
            _check_stated(datum, f"the model gives `{name}` a rate")
        new = self._law(
            datum._replace(is_frequency=True) if datum.is_rate and isinstance(old, Initiator) else datum, name
        )
        if isinstance(new, Exponential) and isinstance(old, PeriodicTest):
            return replace(old, rate=new.rate)
        return replace(old, life=new) if isinstance(new, Exponential) and isinstance(old, Maintained | Exposed) else new

    def _law(self, datum: Datum, name: str) -> Law:
        value = self._value(datum, f"{name}.{_kind(datum)}")
        return Initiator(value) if datum.is_frequency else Exponential(value) if datum.is_rate else Fixed(value)

    def _value(self, datum: Datum, place: str) -> Expr:
        low, high, spread, dimension = datum.low, datum.high, datum.spread, RATE if datum.is_rate else 0
        if isinstance(spread, Diagnostic):
            self._builder.about_spread.append(spread)
        elif spread and spread.factor > 1 and low > 0:
            if spread.centre is None and not self._has_noted_means:
                self._has_noted_means = True
                message = "the values beside these error factors are taken as means"
                advice = "head their column `mean` or `median` to say which they are"
                self._builder.about_spread.append(Diagnostic(Code.READ_AS_MEANS, message, datum.cell.span, advice))
            self._builder.draw_count += 1
            family = Family.LOGNORMAL_BY_MEDIAN if spread.centre == "median" else Family.LOGNORMAL
            value = draw(place, family, (low, spread.factor), dimension)
            return ranges.drawn_within(
                value, ranges.FAILURE_RATE if dimension else ranges.PROBABILITY, datum.cell.span, place
            )
        return low if low == high else Unknown.between(place, low, high, dimension)

    def _source_of_modes(self, law: Modes) -> str:
        sources = []
        for mode in law.names:
            for setting, given in self.settings(mode).items():
                if setting != "source":
                    advice = "empty the cell, or make each mode a component of its own"
                    raise given.cell.problem(Code.BAD_MODES, f"gives `{setting}` to the mode `{mode}`", advice)
                sources.append(" ".join(given.cell.text.split()))
        return "; ".join(dict.fromkeys(sources))

    def _index(self) -> None:
        self._by_name = {}
        for rank, table in self._tables:
            columns: dict[tuple[str, int], int] = {}  # of the columns that hold a name, the most usual one counts
            for entry in table.entries:
                if columns.setdefault((entry.name, id(entry.values)), entry.cell.column) == entry.cell.column:
                    self._by_name.setdefault(entry.name, {}).setdefault(rank, []).append(entry)

    def _settle(self, builder: Builder) -> None:
        """Now that the model's names are known, each table chooses its column of names."""
        for variable in builder.variables.values():
            modes = (*variable.law.names, variable.law.rest) if isinstance(variable.law, Modes) else ()
            self._wanted.update(*map(_spellings, filter(None, (variable.name, *modes))))
        for _, table in self._tables:
            with self._reporter:
                table.settle(self._wanted)
        self._index()
        chosen = {id(entry.values): entry.cell.column for _, table in self._tables for entry in table.entries}
        for entry in self._supplied if not self._reporter.failed else ():
            kept = self._by_name.get(entry.name, {}).values()
            if not any(other.row is entry.row for entries in kept for other in entries):
                other = entry.values.grid.header[chosen[id(entry.values)]]
                self._reporter.add(*entry.rivalry(other).diagnostics)

    def _rows_of(self, name: str) -> Iterator[list[Entry]]:
        """A higher rank wins, and then `pump[1]` wins over `pump`."""
        spellings = _spellings(name)
        self._wanted.update(spellings)
        for rank in 2, 1, 0, -1:
            yield from filter(None, (self._by_name.get(spelling, {}).get(rank) for spelling in spellings))

    def _datum(self, name: str, used: list[Entry] | None = None) -> Datum | None:
        """The rows that give it are added to `used`."""
        for entries in self._rows_of(name):
            if datum := _agreed(entries):
                if used is not None:
                    used += entries
                return datum
        return None

    def _modes(self, name: str, law: Modes) -> Modes:
        for valueless in filter(None, (name, law.rest)):
            if datum := self._datum(valueless):
                what = "has modes" if valueless == name else "takes the rest"
                complaint = f"gives a value to `{valueless}`, which {what}"
                raise datum.cell.problem(Code.BAD_MODES, complaint, f"name {listing(law.names, 'or')} instead")
        data = [self._datum(mode) for mode in law.names]
        by_rate = data[0].is_rate if data[0] and all(data) and not law.is_choice else law.by_rate
        values = list(law.values)
        for at, (mode, datum) in enumerate(zip(law.names, data, strict=True)):
            if datum:
                if datum.is_frequency:
                    advice = "only a component can be an initiator: give the mode a probability or a rate"
                    raise datum.cell.problem(Code.BAD_MODES, f"gives a frequency to the mode `{mode}`", advice)
                if law.by_rate:
                    _check_stated(datum, f"the model gives `{mode}` a rate")
                if datum.is_rate != by_rate:
                    complaint = f"gives a {_kind(datum)}, unlike the other modes of `{name}`"
                    advice = "give them all a probability" + ("" if law.is_choice else ", or all a rate")
                    raise datum.cell.problem(Code.BAD_MODES, complaint, advice)
                values[at] = self._value(datum, mode if law.is_choice else f"{mode}.{_kind(datum)}")
        return replace(law, values=tuple(values), by_rate=by_rate)

    def _check_code_page(self, strays: Sequence[Entry]) -> None:
        for entry in strays:
            if entry.values.grid.page.is_code_page and not entry.name.isascii():
                for reading, page in entry.other_readings().items():
                    if reading in self._wanted:
                        complaint = f"is `{entry.name}` in the code page windows-1252, and `{reading}` in {page}"
                        advice = "the file does not say which it has: save it as CSV UTF-8, or as `.xlsx`"
                        raise entry.cell.problem(Code.AMBIGUOUS, complaint, advice)

    def _report_strays(self, strays: Sequence[Entry], *, is_all: bool) -> None:
        names = {entry.name: entry for entry in reversed(strays)}
        unset = sorted(self._wanted - self._by_name.keys())  # a slip of the pen leaves a component without its row
        guesses: dict[str, str] = {}
        for name in list(reversed(names))[: max(1, _MOST_SEARCHED // (10 * len(unset) + 1))]:
            if len(guesses) < _MOST_GUESSES and (guess := nearest(name, unset)):
                guesses[name] = guess
        shown = listing(dict.fromkeys([*guesses, *(entry.name for entry in strays)]), most=4)
        advice = "such rows are ignored; only components and their modes take values"
        if guesses:
            advice = "did you mean " + ", ".join(f"`{guess}` for `{name}`" for name, guess in guesses.items()) + "?"
        elif any(entry.values.grid.page.is_code_page and not entry.name.isascii() for entry in strays):
            advice += ". The file is not UTF-8, and was read as windows-1252"
        span = names[next(iter(guesses), strays[0].name)].cell.span
        if is_all:
            column = strays[0].values.grid.header[strays[0].cell.column].text
            message = f"no row of this table names a component: its column `{column}` holds {shown}"
            raise Problem(Code.BAD_TABLE, message, span, advice if guesses else "use the names that the model has")
        count = "1 row names" if len(strays) == 1 else f"{len(strays):,} rows name"
        self._reporter.report(Code.STRAY_ROWS, f"{count} no component of the model: {shown}", span, advice)


def _named(program: Program, options: Sequence[Path]) -> Iterator[tuple[int, Path, Span | None]]:
    for module in program.modules:
        for item in module.statements:
            if isinstance(item, tree.Data):
                yield int(module.is_named), Path(module.source.name).parent / item.target.text, item.target.span
    for path in options:
        yield 2, path, None


def _spellings(name: str) -> list[str]:
    """`lane[1].pump[2]`, and the names of the arrays that hold it: `lane[1].pump` and `lane.pump`."""
    found = [name]
    for index in reversed(list(_INDEX.finditer(name))):
        found.append(found[-1][: index.start()] + found[-1][index.end() :])
    return found


def _agreed(entries: Sequence[Entry]) -> Datum | None:
    given = [(entry, datum) for entry in entries if (datum := entry.datum())]
    for entry, datum in given[1:]:
        first_entry, first = given[0]
        other = [Label(first.cell.span, "the other is here")]
        if entry.mode != first_entry.mode:
            message = f"two rows give values to different modes of `{entry.name}`"
            advice = f"give their sum in one row, or name each mode as the model does, as in `{entry.name}.stuck`"
            raise Problem(Code.BAD_TABLE, message, datum.cell.span, advice, related=other)
        if (datum.low, datum.high, _kind(datum)) != (first.low, first.high, _kind(first)):
            message = f"two rows give `{entry.name}` different values"
            raise Problem(Code.BAD_TABLE, message, datum.cell.span, "remove one of them", related=other)
        if _spread(datum) != _spread(first):
            message = f"two rows give `{entry.name}` different error factors"
            clash = Diagnostic(Code.BAD_TABLE, message, datum.cell.span, "remove one of them", tuple(other))
            if "median" in (*_spread(datum), *_spread(first)):  # then their means differ too
                raise RelangError([clash])
            given[0] = first_entry, first._replace(spread=clash)
    return given[0][1] if given else None


def _spread(datum: Datum) -> tuple[object, ...]:
    spread = datum.spread
    return () if spread is None or isinstance(spread, Diagnostic) else (spread.factor, spread.centre or "mean")


def _agreed_setting(entries: Sequence[Entry], name: str) -> Given | None:
    found = [given for entry in entries if (given := entry.setting(name))]
    for other in found[1:]:
        if (other.low, other.high) != (found[0].low, found[0].high):
            message = f"two rows give `{entries[0].name}` different values of `{name}`"
            related = [Label(found[0].cell.span, "the other is here")]
            raise Problem(Code.BAD_TABLE, message, other.cell.span, "remove one of them", related=related)
    return found[0] if found else None


def _check_stated(datum: Datum, doubt: str) -> None:
    if not datum.is_stated:
        complaint = f"may be a probability or a rate: it has no unit, and {doubt}"
        advice = "give it a unit such as `/ h`, or put `probability` in its header"
        raise datum.cell.problem(Code.AMBIGUOUS, complaint, advice)


def _kind(datum: Datum) -> str:
    return "frequency" if datum.is_frequency else "rate" if datum.is_rate else "probability"
