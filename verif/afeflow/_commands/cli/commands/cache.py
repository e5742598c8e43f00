"""afeflow cache"""

from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def cache(clear: Annotated[bool, typer.Option("--clear", help="Empty it.")] = False) -> None:
    """Show where the cache is and how large. AFEFLOW_CACHE moves it."""
    from afeflow._verify.run.cache import cache_folder, entries

    files = entries(cache_folder())
    size = sum(file.stat().st_size for file in files)
    for file in files if clear else ():
        file.unlink(missing_ok=True)
    action = " removed" if clear else ""
    print(f"{cache_folder()}: {len(files):,} entries, {size / 1e6:,.1f} MB{action}")
