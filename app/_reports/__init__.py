"""Reports: single HTML pages that work offline and lead with the verdict."""
