"""The examples of the manual and of the docstrings."""

import doctest
import re
import subprocess
import sys

import pytest

import trifase


def test_the_examples_of_the_manual_run_in_order(root):
    blocks = re.findall(
        r"^```python\n(.*?)^```", (root / "docs/reference/python.md").read_text(), re.MULTILINE | re.DOTALL
    )
    assert len(blocks) >= 5
    subprocess.run([sys.executable, "-c", "\n".join(blocks)], check=True)


@pytest.mark.parametrize("module", [trifase, trifase._case])
def test_the_examples_of_the_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert attempted > 0
    assert failed == 0
