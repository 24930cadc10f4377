"""rigctl token"""

from typing import Annotated

import typer

from rigctl.cli import options

Name = Annotated[str, typer.Argument(metavar="NAME", help="Who it is, as the log will say.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Say who may use `rigctl serve`.", no_args_is_help=True)
    group.command()(add)
    group.command("list")(list_tokens)
    group.command()(revoke)
    app.add_typer(group, name="token")


def add(
    name: Name,
    role: Annotated[
        str, typer.Option(help="operator, or viewer, who may only watch and stop the rig.")
    ] = "operator",
) -> None:
    """Make a token and print it. It cannot be shown again."""
    from rigctl.service.tokens import Tokens

    print(Tokens().add(name, role))


def list_tokens(as_json: options.JsonOption = False) -> None:
    """List who has a token."""
    from rigctl.service.tokens import Tokens

    grants = Tokens().grants()
    if as_json:
        options.print_json([grant.model_dump(mode="json") for grant in grants])
        return
    lines = [f"{grant.created:%Y-%m-%d}  {grant.role:<8}  {grant.name}" for grant in grants]
    print("\n".join(lines) or "There are no tokens. Make one with: rigctl token add NAME")


def revoke(name: Name) -> None:
    """Withdraw a token, at once, even from a service that is running."""
    from rigctl.service.tokens import Tokens

    Tokens().revoke(name)
