"""Writes each Python example of the README and the docs into a folder, for a type checker.

An example keeps its line numbers, so an error's line is the page's.
"""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def main(folder: Path) -> None:
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))):
        text = page.read_text(encoding="utf-8")
        for example in re.finditer(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            above = text.count("\n", 0, example.start(1))
            name = f"{page.stem.replace('-', '_')}_md_{above}.py"
            (folder / name).write_text("\n" * above + example[1], encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
