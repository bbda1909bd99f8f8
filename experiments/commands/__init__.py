"""One module a command. Each offers a `typer.Typer` named `app`."""
