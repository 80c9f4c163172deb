import csv
from dataclasses import dataclass, field
from html.parser import HTMLParser

import pytest


@dataclass
class Element:
    tag: str
    attributes: dict = field(default_factory=dict)
    children: list = field(default_factory=list)

    def all(self, tag=None):
        for child in self.children:
            if isinstance(child, Element):
                if tag in (None, child.tag):
                    yield child
                yield from child.all(tag)

    @property
    def raw(self):
        return "".join(c if isinstance(c, str) else c.raw for c in self.children)

    @property
    def text(self):
        return " ".join(" ".join(getattr(c, "text", c) for c in self.children).split())

    def __getitem__(self, name):
        return next(each for each in self.all() if each.attributes.get("id") == name)

    def tables(self, heading):
        """Each table that has this column, as a dict for each row."""
        found = []
        for table in self.all("table"):
            head, *rows = ([c.text for c in row.all()] for row in table.all("tr"))
            if heading in head:
                found.append([dict(zip(head, row, strict=True)) for row in rows])
        return found


class Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("document")]

    def handle_starttag(self, tag, attributes):
        if tag == "wbr":
            return
        element = Element(tag, dict(attributes))
        self.open[-1].children.append(element)
        if tag != "meta":
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        children = self.open[-1].children
        children.append(
            children.pop() + data if children and isinstance(children[-1], str) else data
        )


@pytest.fixture
def report(cli, tmp_path):
    """Run a command with --html and --json. Gives the run, and the parsed page."""

    def run(*arguments, name="report.html"):
        result = cli(*arguments, "--json", "--html", tmp_path / name)
        assert result.status != 2, result.err
        parser = Parser()
        parser.feed((tmp_path / name).read_text(encoding="utf-8"))
        (page,) = parser.open
        return result, page

    return run


@pytest.fixture
def awkward_names():
    return ["<script>", "[bold]", "$\\frac{$", "=1+1", "総生存期間 😀", '"><img src=x> {{7*7}}']


@pytest.fixture
def long_names():
    return [f"Change from baseline in HbA1c at week 26, dose {k} against placebo" for k in range(6)]


@pytest.fixture
def diabetes(tmp_path):
    """The paper's Table 2, under other names."""

    def save(names):
        path = tmp_path / "trial.csv"
        rows = zip(names, [0.011, 0.023, 0.006, 0.018, 0.042, 0.088], "665421", strict=True)
        with path.open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream).writerows([("hypothesis", "p", "weight"), *rows])
        return path

    return save
