"""Reaching a bot: process, socket, sandbox and clock."""
