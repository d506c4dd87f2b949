from odmts_core.ui import explore_page
from odmts_core.ui.navigation import open_page

open_page(explore_page.show)
