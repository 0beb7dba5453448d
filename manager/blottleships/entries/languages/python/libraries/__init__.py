"""Installing an entry's Python libraries. Each module uses only those below it:

installation   making the folder that entries with the same list share
record         what that folder has, and what is said about libraries that are not in it
environment    making it a virtual environment, and starting a bot in it
selection      which lines of the list can be installed
resolver       which versions work together
index          finding and downloading wheels
pages          reading an index's list of files
pip_settings   the organizer's indexes, proxy and certificates
wheels         reading and unpacking one wheel

pip itself installs nothing. It would follow an address in a wheel, and run the code that it finds
there. It also reports an index that is down in the same way as a package that does not exist.
"""
