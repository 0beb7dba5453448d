"""The frozen values that pass between the packages. No I/O."""
