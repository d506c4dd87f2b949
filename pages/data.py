from odmts_core.ui import data_page
from odmts_core.ui.navigation import open_page

open_page(data_page.show)
