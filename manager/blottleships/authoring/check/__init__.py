"""Whether a bot follows the protocol."""
