"""Finds and reads every file of a model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from relang.building.builder import Builder
from relang.building.order import cycle
from relang.diagnostics import (
    Code,
    Diagnostic,
    Label,
    Problem,
    RelangError,
    Reporter,
    Source,
    Span,
    listing,
    nearest,
    similar,
)
from relang.formats.files import Files, start_of
from relang.formats.imported import Imported
from relang.ir import limits
from relang.resources import resource_folder
from relang.semantics.loading.memory import Memory
from relang.syntax import tree

if TYPE_CHECKING:
    from relang.formats.graphs.graph import GraphFile

Reader: TypeAlias = Callable[[Sequence[tuple[Path, bytes]], Builder, Files], Imported]


def _open_psa(contents: Sequence[tuple[Path, bytes]], builder: Builder, files: Files) -> Imported:
    from relang.formats.openpsa import read_open_psa

    return read_open_psa(contents, builder, files)


def _saphsolve(contents: Sequence[tuple[Path, bytes]], builder: Builder, _: Files) -> Imported:
    from relang.formats.saphsolve import read_saphsolve

    return read_saphsolve(contents, builder)


def _ftap(contents: Sequence[tuple[Path, bytes]], builder: Builder, _: Files) -> Imported:
    from relang.formats.ftap import read_ftap

    return read_ftap(contents, builder)


def _aralia(contents: Sequence[tuple[Path, bytes]], builder: Builder, _: Files) -> Imported:
    from relang.formats.aralia import read_aralia

    return read_aralia(contents, builder)


def _galileo(contents: Sequence[tuple[Path, bytes]], builder: Builder, _: Files) -> Imported:
    from relang.formats.galileo import read_galileo

    return read_galileo(contents, builder)


# A reader gets all the files of its format at once, since they may refer to each other.
READERS: dict[str, Reader] = {
    **dict.fromkeys((".xml", ".opsa"), _open_psa),
    **dict.fromkeys((".ara", ".dag"), _aralia),
    ".dft": _galileo,
    ".ftp": _ftap,
    ".jsinp": _saphsolve,
}
_MODELS = (".rel", *READERS)
_TABLES = (".csv", ".tsv", ".xlsx")


@dataclass(eq=False, repr=False)
class Module:
    """A `.rel` file. It is `named` if the command line names it."""

    source: Source
    statements: tuple[tree.Statement, ...]
    is_library: bool
    is_named: bool


@dataclass(eq=False, repr=False)
class Program:
    """`is_incomplete` says that some input was lost, so that what seems to be missing may not be."""

    modules: list[Module] = field(default_factory=list)
    foreign: dict[Reader, list[tuple[Path, bytes]]] = field(default_factory=dict)  # for `read_foreign`
    imports: list[Imported] = field(default_factory=list)
    graphs: "dict[tree.Name, GraphFile]" = field(default_factory=dict)  # by the name of the network
    is_incomplete: bool = False

    def named_statements(self) -> Iterator[tree.Statement]:
        return (statement for module in self.modules if module.is_named for statement in module.statements)


def load(paths: Sequence[Path], files: Files, builder: Builder, memory: Memory | None = None) -> Program:
    loader = _Loader(files, builder, memory)
    if not paths:
        builder.reporter.report(Code.EMPTY_MODEL, "there is no model to compile", None, "name a model file")
    named = [model for path in paths for model in loader.models_at(path, None)]
    loader.named.update(map(files.identity, named))
    loader.visit_all(named, None)
    return loader.program


def libraries() -> dict[str, Path]:
    return {f"std.{path.stem}": path for path in sorted(resource_folder("stdlib").glob("*.rel"))}


class _Loader:
    def __init__(self, files: Files, builder: Builder, memory: Memory | None) -> None:
        self.memory = memory
        self.files, self.builder = files, builder
        self.named: set[Path] = set()
        self.program = Program()
        self.seen: set[Path] = set()
        self.following: dict[Path, Label] = {}  # each open file, with the `use` that is being followed in it

    def lose(self, *diagnostics: Diagnostic) -> None:
        self.builder.reporter.add(*diagnostics)
        self.program.is_incomplete = True

    def models_at(self, path: Path, named_at: Span | None) -> list[Path]:
        """A folder stands for its model files, apart from those whose `use` has led to it."""
        try:
            names = self.files.names_in(path, named_at)
        except RelangError as error:
            self.lose(*error.diagnostics)
            return []
        if names is None:
            return [path]
        models = [path / name for name in names if Path(name).suffix.lower() in _MODELS]
        if not models:
            advice = f"a model's name ends in {listing(_MODELS, 'or')}; folders inside this one are not read"
            message = f"the folder `{path}` holds no model"
            self.lose(Diagnostic(Code.UNREADABLE_FILE, message, named_at or start_of(path), advice))
        return [model for model in models if self.files.identity(model) not in self.following]

    def visit_all(self, paths: Sequence[Path], named_at: Span | None, *, is_library: bool = False) -> None:
        for path in paths:
            try:
                self.visit(path, named_at, is_library)
            except RelangError as error:
                self.lose(*error.diagnostics)

    def visit(self, path: Path, named_at: Span | None, is_library: bool) -> None:
        key, suffix = self.files.identity(path), path.suffix.lower()
        if key in self.following:
            self.builder.reporter.add(cycle(list(self.following.values())[list(self.following).index(key) :]))
        if key in self.seen:
            return
        self.seen.add(key)
        if len(self.following) > limits.NESTING:
            message = f"files use each other deeper than the limit of {limits.NESTING} levels"
            raise Problem(Code.OVER_LIMIT, message, named_at, "use them all from one file")
        content = self.files.read(path, named_at)
        if suffix in READERS:
            self.program.foreign.setdefault(READERS[suffix], []).append((path, content))
            return
        if suffix not in (".rel", "") and not self.is_rel(path):
            advice = f"a model's name ends in {listing(_MODELS, 'or')}; "
            advice += f"a table of values, in {listing(_TABLES, 'or')}, goes after `--data` or `data`"
            message = f"`{path.suffix}` is not the extension of a model, so the format of `{path}` is not known"
            raise Problem(Code.UNREADABLE_FILE, message, named_at or start_of(path), advice)
        self.visit_module(path, key, is_library)

    def is_rel(self, path: Path) -> bool:
        """Text without a syntax error is `.rel` under any name. Other text would get an error on every line."""
        from relang.syntax.parser import parse_file

        trial = Reporter()
        with trial:
            parse_file(self.files.text(path), trial)
        return not trial.failed

    def visit_module(self, path: Path, key: Path, is_library: bool) -> None:
        from relang.syntax.parser import parse_file  # Lark is slow to load, and other formats do not need it

        source = self.files.text(path)
        parse = self.memory.parse if self.memory and not is_library else parse_file
        statements = parse(source, self.builder.reporter)
        if not statements:
            advice = "start with a component, as in `component pump { probability = 0.01 }`"
            state = "declares nothing" if source.text.strip() else "is empty"
            raise Problem(Code.EMPTY_MODEL, f"`{path}` {state}", start_of(path), advice)
        for statement in statements:
            if isinstance(statement, tree.Use):
                self.following[key] = Label(statement.target.span, str(path))
                try:
                    target = _library(statement.target) if statement.is_library else path.parent / statement.target.text
                    span = statement.target.span
                    self.visit_all(self.models_at(target, span), span, is_library=statement.is_library)
                except RelangError as error:
                    self.lose(*error.diagnostics)
                del self.following[key]
            elif isinstance(statement, tree.Section) and statement.keyword == "network":
                self.visit_network(statement, path.parent)
            elif isinstance(statement, tree.Broken) and similar(statement.keyword, ["use", "data", "mission"]):
                self.lose()
        self.program.modules.append(Module(source, statements, is_library, key in self.named))

    def visit_network(self, network: tree.Section, folder: Path) -> None:
        from relang.semantics.loading.graphs import graph_of

        with self.builder.reporter:
            if graph := graph_of(network, folder, self.files):
                self.program.graphs[network.name] = graph
                self.builder.reporter.add(*graph.warnings)


def read_foreign(program: Program, builder: Builder, files: Files) -> None:
    reporter = builder.reporter
    for reader, contents in program.foreign.items():
        own = builder.reporter = Reporter()
        with own:
            program.imports.append(reader(contents, builder, files))
        reporter.add(*own.sorted())
        program.is_incomplete |= own.failed
    builder.reporter = reporter


def _library(name: tree.Name) -> Path:
    known = libraries()
    if name.text in known:
        return known[name.text]
    guess = nearest(name.text, known)
    advice = f"did you mean `{guess}`?" if guess else f"there are {listing(known)}; put a file's path in quotes"
    raise Problem(Code.UNKNOWN_NAME, f"no library is called `{name.text}`", name.span, advice, replacement=guess)
