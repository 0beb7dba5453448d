"""Whether a bot keeps to the protocol."""
