"""The adapter, which lets a Python class written for the original manager use the protocol.

Everything here runs on Python 2.7 and 3, so types are given in comments.
"""
