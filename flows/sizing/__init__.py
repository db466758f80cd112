"""From a specification to a front end that meets it after layout."""
