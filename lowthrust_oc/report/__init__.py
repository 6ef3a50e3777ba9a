"""Reports: single HTML pages that open offline.

`page` has the pieces, which know nothing of what they show; `transfer` makes a solution's page.
"""

from lowthrust_oc.report.transfer import solution_page

__all__ = ["solution_page"]
