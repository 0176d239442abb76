"""Lowers `fails_with`."""

from collections.abc import Hashable, Sequence

from relang.ir.dynamics import Dependency
from relang.ir.logic import FALSE, Kind
from relang.semantics.components.properties import Layer
from relang.semantics.values.evaluator import Evaluator
from relang.semantics.values.kinds import Scope, excerpt
from relang.semantics.values.logic import literal_of
from relang.syntax import tree


class Triggers:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._stated: dict[Hashable, tuple[tree.Expr, Scope, list[int]]] = {}

    def add(self, component: int, layers: Sequence[Layer], origin: Hashable) -> None:
        """Components of one origin have the same trigger."""
        for layer in reversed(layers):
            for setting in layer.settings:
                if setting.name.text == "fails_with" and setting.value:
                    self._stated.setdefault(origin, (setting.value, layer.scope, []))[2].append(component)
                    return

    def lower(self) -> None:
        """All that fail with one event make one dependency."""
        evaluator = self._evaluator
        by_trigger: dict[int, tuple[tree.Expr, dict[int, None]]] = {}
        for node, scope, components in self._stated.values():
            with evaluator.builder.reporter:
                trigger = literal_of(evaluator.as_logic(evaluator.bound(node, scope, "fails_with"), node.span))
                gate = evaluator.builder.graph[trigger >> 1]
                # Several triggers are not joined by a gate, so spares among them still wait separately.
                is_list = gate.kind is Kind.OR and trigger >> 1 not in evaluator.builder.network_events
                for each in gate.args if is_list and not trigger & 1 else [trigger]:
                    by_trigger.setdefault(each, (node, {}))[1].update(dict.fromkeys(components))
        evaluator.builder.dynamics.dependencies += (
            Dependency(f"fails_with = {excerpt(node.span)}", node.span, trigger, tuple(components))
            for trigger, (node, components) in by_trigger.items()
            if trigger != FALSE
        )
