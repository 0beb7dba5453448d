"""Talking to a running bot: link, conversation and clock."""
