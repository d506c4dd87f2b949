from odmts_core.ui import design_page
from odmts_core.ui.navigation import open_page

open_page(design_page.show)
