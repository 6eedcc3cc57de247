from cfmodels.cli import main

main()
