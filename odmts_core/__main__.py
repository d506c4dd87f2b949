from odmts_core.cli import main

main()
