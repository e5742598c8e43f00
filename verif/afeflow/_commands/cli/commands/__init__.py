"""One module a command. Each holds a Typer `app` and imports its work late."""
