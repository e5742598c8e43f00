"""afeflow doctor"""

import typer

app = typer.Typer()


@app.command()
def doctor() -> None:
    """Say what this machine has and where, what is missing, and how to get it."""
    from afeflow._commands.tasks.doctor import examine
    from afeflow._verify.run.cache import cache_folder

    findings = examine()
    for found in findings:
        if found.version:
            print(f"ok        {found.name} {found.version}")
        else:
            state = "MISSING " if found.is_required else "optional"
            print(f"{state}  {found.name}, for {found.purpose}: {found.remedy}")
    print(f"The cache is in {cache_folder()}")
    raise typer.Exit(2 if any(each.is_required and not each.version for each in findings) else 0)
