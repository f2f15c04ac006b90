"""The work behind each page. A job fills a run in, and the page reads it on its timer."""
