"""The names of files."""

import os
from typing import TypeAlias

StrPath: TypeAlias = str | os.PathLike[str]
