"""`blottleships doctor`."""

import click


@click.command("doctor")
@click.pass_context
def command(context: click.Context) -> None:
    """Say which protections this machine gives, and how to get the rest.

    It tries the sandbox as a run would, and changes nothing. Run it as the user who will run the
    tournament, and on each machine of a cluster. The exit status is 1 if bots cannot be confined.

    \b
    Example:
      blottleships doctor
    """
    import textwrap

    from blottleships.sandbox.bubblewrap import find_bubblewrap
    from blottleships.sandbox.protections import protections
    from blottleships.text import printable_lines

    found = protections(find_bubblewrap())
    width = max(len(protection.name) for protection in found)
    for name, gives, lack, _ in found:
        mark = click.style("NO ", fg="red", bold=True) if lack else click.style("yes", fg="green")
        click.echo(f"{mark}  {name:{width}}  {gives}")
    for name, _, lack, fix in found:
        if lack and fix:
            advice = textwrap.indent(fix, "  ")
            click.echo(printable_lines(f"\n{name}: {lack}.\n{advice}"))
    if found[0].lack:
        click.echo('\nUntil then, sandbox = "auto" plays unconfined, and "required" refuses.')
        context.exit(1)
    click.echo('\nBots can be confined here. For strangers\' programs, set sandbox = "required".')
