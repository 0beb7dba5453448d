"""The arena's web site. A new page needs a route in `app`, a method in `pages` and a template."""
