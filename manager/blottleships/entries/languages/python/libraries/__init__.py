"""Installing an entry's Python libraries. Each module uses those below it:

installation   the shared folder, and what is said about libraries that are not in it
selection      which lines of the list can be installed
resolver       which versions work together
index          finding and downloading wheels
pip_settings   the organizer's indexes, proxy and certificates
wheels         reading and unpacking one wheel

pip itself installs nothing. It would follow an address in a wheel, and run the code that it finds
there. It also reports an index that is down in the same way as a package that does not exist.
"""
