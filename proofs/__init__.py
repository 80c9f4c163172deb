"""The claims of Li and Guo, arXiv:2604.20016, checked by machine. See README.md."""

import sys
from pathlib import Path

# The ledger speaks of the code beside it, not of another copy that may be installed.
sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "src"))
