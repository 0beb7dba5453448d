"""An arena: entrants upload versions of their bots at any time, and the bots play on a ladder.

An upload arrives through `web`, is stored by `uploads`, waits in `intake`, is tested by `checks`,
and then plays on the `ladder`. `service` starts all of these. `client` is the `submit` command.
"""
