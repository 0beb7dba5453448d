from blottleships.cli.main import main

main()
