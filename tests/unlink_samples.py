"""Take from the committed books their links to the chapters' files, which are too large to keep."""

import re
from pathlib import Path

if __name__ == "__main__":
    for name in ("danish", "medical", "venice"):
        page = Path("reports", name, "index.html")
        kept = re.sub(r' ?<a class="download" href="chapters/.*?</a>', "", page.read_text("utf-8"))
        page.write_bytes(kept.encode())
