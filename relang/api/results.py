"""Results that show as tables and plots in Jupyter. The report is imported only then."""

from dataclasses import fields

from relang.ir import results as ir


class Result(ir.Result):
    """The answer to one query. A field that does not apply to it is None."""

    def _repr_html_(self) -> str:
        return Results([self])._repr_html_()


class Results(list[Result]):
    def _repr_html_(self) -> str:
        from relang.report.notebook import results_html

        return results_html(self)


def shown(result: ir.Result) -> Result:
    return Result(**{field.name: getattr(result, field.name) for field in fields(result)})
