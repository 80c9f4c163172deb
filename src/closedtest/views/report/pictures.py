"""The pictures of a page, with their captions, or a note on why there are none."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from markupsafe import Markup

from closedtest.model.display import spelled
from closedtest.model.errors import InputError
from closedtest.procedures.procedure import Design
from closedtest.proving.question import Question
from closedtest.verifying.result import ProcedureResult
from closedtest.views.pictures import lattice, regions, steps
from closedtest.views.pictures.sheet import key
from closedtest.views.plotting import inline_svg
from closedtest.views.report.blocks import Block, Facts, Heading, Note, Picture, Text
from closedtest.views.report.wording import spoken

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def verify_pictures(results: Sequence[ProcedureResult]) -> Iterator[Block]:
    run = results[0].run
    family, m = run.family, run.design.m
    if m > steps.MAX_M:
        yield Note(
            f"The pictures are left out: {m} hypotheses are too many to draw. Graphs are drawn up "
            f"to m = {steps.MAX_M}, and the lattice of intersections up to m = {lattice.MAX_M}."
        )
        return
    if family.has_ranges:
        yield Note("The pictures take each range of p-values at its upper end.")
    if m == 2:
        designs = {result.procedure: result.run.design for result in results}
        yield from _regions(designs, family.names, run.alpha, family.p)
    yield from _steps([result for result in results if steps.shown_steps(result)])
    yield from _lattices(results)


def question_pictures(question: Question, weights: Sequence[Fraction] | None) -> Iterator[Block]:
    """The regions for two hypotheses. Users' code is not run, since no time limit holds here."""
    procedures = [each for each in (question.procedure, question.against) if each]
    if question.m == 2 and weights and all(each.test.builtin for each in procedures):
        yield Text(f"These are drawn at the weights {', '.join(map(spelled, weights))}.")
        designs = {each.name: each.design(weights, question.graph) for each in procedures}
        yield from _regions(designs, question.names, question.alpha, None)


def _regions(
    designs: Mapping[str, Design],
    names: Sequence[str],
    alpha: Fraction,
    p: Sequence[Fraction] | None,
) -> Iterator[Block]:
    yield Heading("Rejection regions")
    yield Facts(key(names))
    top = regions.reach(alpha)
    caption = (
        f"What the closure rejects at alpha = {spelled(alpha)}, for p-values up to {spelled(top)}. "
        "It was run over a mesh, so this is a picture and not a proof."
    )
    if p is not None:
        caption += (
            f" This family's p-values {'are at the dot' if max(p) <= top else 'lie outside'}."
        )
    first, *others = designs
    for pair in [[first, other] for other in others] or [[first]]:
        try:
            figure = regions.regions_figure({name: designs[name] for name in pair}, names, alpha, p)
        except InputError as error:  # a user's test may fail on p-values other than the trial's
            yield Note(f"The regions of {' and '.join(pair)} are left out. {error}")
        else:
            yield _picture(figure, f"regions-{list(designs).index(pair[-1])}", caption)


def _steps(results: Sequence[ProcedureResult]) -> Iterator[Block]:
    if not results:
        return
    yield Heading("The graph at each step")
    yield Note(" ".join(steps.LEGEND))
    yield Facts(key(results[0].run.family.names))
    for start in range(0, len(results), 2):
        pair = results[start : start + 2]
        count = max(len(steps.shown_steps(result)) for result in pair)
        stride = 2 // len(pair)  # one figure for each row, so that pages can break between rows
        for k in range(0, count, stride):
            numbers = range(k, min(k + stride, count))
            caption = " ".join(_told(result, n) for n in numbers for result in pair)
            yield _picture(steps.steps_figure(pair, numbers), f"step-{start}-{k}", caption.strip())


def _told(result: ProcedureResult, k: int) -> str:
    if not result.steps and k == 0:
        return f"The graph of {result.procedure}."
    if k >= len(result.steps):
        return ""
    step, start = result.steps[k], f"At step {k + 1}, {result.procedure}"
    if step.tested is None:
        return f"{start} has nothing left to test."
    verb = "rejects" if step.rejected else "stops at"
    return f"{start} {verb} {result.run.family.names[step.tested]}."


def _lattices(results: Sequence[ProcedureResult]) -> Iterator[Block]:
    yield Heading("The lattice of intersections")
    if results[0].run.design.m > lattice.MAX_M:
        yield Note(
            f"The lattice is left out: it is drawn up to m = {lattice.MAX_M}. "
            "--intersections FILE writes every intersection as CSV."
        )
        return
    yield Facts(key(results[0].run.family.names))
    for k, result in enumerate(results):
        values = "" if result.run.design.decides else ", each with its local p-value"
        caption = (
            f"The intersections of {spoken(result.procedure)}{values}. "
            "A hypothesis is rejected unless a blocking intersection contains it."
        )
        yield _picture(lattice.lattice_figure(result.run), f"lattice-{k}", caption)


def _picture(figure: "Figure", name: str, caption: str) -> Picture:
    return Picture(Markup(inline_svg(figure, name)), caption)
