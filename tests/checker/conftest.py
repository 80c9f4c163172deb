import json
from importlib.resources import files

import pytest


@pytest.fixture
def schema():
    return json.loads((files("closedtest") / "schema/result-1.json").read_text("utf-8"))
