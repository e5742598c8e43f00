"""afeflow doctor"""

import typer

app = typer.Typer()


@app.command()
def doctor() -> None:
    """Say what is missing on this machine, and how to get it."""
    from afeflow._commands.tasks.doctor import examine

    findings = examine()
    for found in findings:
        if found.version:
            print(f"ok        {found.name} {found.version}")
        else:
            state = "MISSING " if found.is_required else "optional"
            print(f"{state}  {found.name}, for {found.purpose}: {found.remedy}")
    raise typer.Exit(2 if any(each.is_required and not each.version for each in findings) else 0)
