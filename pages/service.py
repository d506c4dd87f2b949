from odmts_core.ui import service_page
from odmts_core.ui.navigation import open_page

open_page(service_page.show)
