"""afeflow schema"""

import typer

app = typer.Typer()


@app.command()
def schema() -> None:
    """Print the JSON Schema of design files, for an editor."""
    from afeflow._verify.design.schema import schema_text

    print(schema_text(), end="")
