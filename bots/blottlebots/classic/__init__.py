"""Plays a classic bot, a Python class written for the original in-process manager, on the wire.

Everything here runs on Python 2.7 and 3, so types are given in comments.
"""
