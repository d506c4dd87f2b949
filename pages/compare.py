from odmts_core.ui import compare_page
from odmts_core.ui.navigation import open_page

open_page(compare_page.show)
